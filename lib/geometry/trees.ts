// The forms that geometry takes in a file's tree.

export type IntervalTree = { start: number; stop: number };

export type BoxTree = { y: IntervalTree; x: IntervalTree };

export type BoundsTree = BoxTree;
