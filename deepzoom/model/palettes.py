"""The named palettes, whose colors are spread evenly around a cycle."""

PALETTES = {
    "abyss": "#0a1c44 #14569a #35b0cf #eaf4e4 #f9c04a #d9602a #7c1c44 #2a1448",
    "ember": "#140408 #5a0c18 #c2301a #f5861f #ffe08a #fff8e6 #c98a52 #55282a",
    "glacier": "#06122b #123f73 #3f8fc4 #a9e0ef #ffffff #b7c4e8 #5d68ab #22265c",
    "aurora": "#071a2c #0a5560 #16b58a #c4f59a #f1fbe0 #b9a1ec #7540b8 #2a1866",
    "orchid": "#1c0a2e #5b1a73 #b5359a #f78bb3 #fff0e0 #f3c37a #9c6a5e #43254a",
    "forest": "#0b1a10 #1d4d2b #5b9140 #cdd97a #fbf5d6 #c99b4e #74482a #2c2418",
    "gold": "#120b04 #4d2f0c #a8741c #ecc552 #fff6cf #dba83a #86551a #33200c",
    "lagoon": "#03242e #046b74 #23c2b4 #d9fbe8 #ffd9a8 #ff8463 #b23a5a #33264c",
    "sunset": "#1a1440 #5c2a7d #c2417f #ff7d5c #ffd27d #fff4de #8fb4d9 #35508f",
    "porcelain": "#fbfaf5 #c5d8ea #5c8fca #173f8c #0d1f4d #3a66ad #9dbde0 #e9eff3",
    "spectrum": "#d94a5e #f08c38 #ead54a #62c46a #2fb8c4 #3f7fdc #8457d1 #c44fb0",
    "graphite": "#141414 #4a4a4a #9a9a9a #f4f4f4 #9a9a9a #4a4a4a",
}
