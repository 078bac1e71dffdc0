"""What a page may ask for. docs/explorer.md states each of these."""

MOST_TABS = 8
MOST_MESSAGE_BYTES = 4_000_000
MOST_LOCATION_BYTES = 3_000_000
"""The size limit of a location's text, which must fit in a message."""
MOST_UPLOAD_BYTES = 500_000_000
MOST_VIEW_SIDE, MOST_VIEW_PIXELS = 8192, 15_000_000
MOST_POSTER_PIXELS, MOST_FILM_PIXELS = 2_000_000_000, 7680 * 4320
MOST_QUEUED_JOBS = 8
MOST_BOOKMARKS = 1000
