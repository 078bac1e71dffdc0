/** The shapes of what the server sends. `descriptions.py` and `tab.py` make them. */

/**
 * @typedef {object} Parameter
 * @property {string} name
 * @property {string} value
 * @property {[number, number, number]} [slider] The least, the most and the step.
 * @property {boolean} [complex]
 * @property {string[]} [choices]
 */

/** @typedef {{number: number, width: number, height: number}} Picture */

/**
 * @typedef {object} State A view. Only its `text` is exact.
 * @property {string} text
 * @property {Picture} picture
 * @property {import("./moves.js").Move | null} move From the view before, if that is near.
 * @property {string} name
 * @property {string} zoom To three digits.
 * @property {string} whole_zoom
 * @property {number} depth log₂ of the zoom.
 * @property {number} rotation
 * @property {boolean} mirror
 * @property {number | null} iterations
 * @property {number} radius
 * @property {string} formula
 * @property {string} steps
 * @property {number | null} power
 * @property {string} start
 * @property {string} bailout
 * @property {string | null} julia
 * @property {Parameter[]} parameters
 * @property {string[]} abilities What can be done with its formula; see `model/engines.py`.
 * @property {Record<string, any>} coloring
 * @property {{value: string, stops: import("./stops.js").Stop[]}[]} stack Its layers.
 */

/**
 * @typedef {object} Catalog
 * @property {string} folder
 * @property {boolean} gallery Whether the server was given no location.
 * @property {Record<string, string>} formulas
 * @property {string[]} bailouts
 * @property {Record<string, string[]>} palettes
 * @property {string[]} styles
 * @property {{layers: number, lights: number, stops: number}} most
 * @property {Record<string, string[]>} choices
 * @property {string[]} kinds
 * @property {{message: number, upload: number, side: number, pixels: number}} limits
 */

/**
 * @typedef {object} Reply
 * @property {any} [result]
 * @property {string} [error]
 * @property {number} [position] Of a mistake in a formula.
 * @property {string[]} [entries] Of a file from which one must be chosen.
 * @property {boolean} [cancelled]
 */

/** @typedef {{id: number, phase: string, done: number, total: number | null}} Progress */

export {};
