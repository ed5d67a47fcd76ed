/** Where a worker or a connection keeps its `Operations`. The inspector and the durable entry do not import each other. */
export const OPERATIONS: unique symbol = Symbol.for('taskchart.operations');
