// What the matcher asks of JavaScript. Each takes a stretch of the window.

/** What plain parsing makes of a number or of a string's content, or else NaN. */
export declare function anyNumberIn(start: usize, end: usize): f64;

/** The place of this executor's id among the batch's texts. */
export declare function executorIn(start: usize, end: usize): f64;
