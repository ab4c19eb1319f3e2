// EXPLAIN text to plans.
export { combinePlans, numberTree, type Numbering, type PlainNode } from './match.js';
export { parsePlanText, type ParsedPlans } from './parse.js';
export { looksLikePlanText } from './pasted/detect.js';
export { DEEPEST_PLAN, LONGEST_LINE, MOST_LINES } from './pasted/limits.js';
export { readPastedPlans } from './pasted/read.js';
export { parsePlanChanges } from './plan-changes.js';
export { isSubqueryTop } from './tree/vocabulary.js';
