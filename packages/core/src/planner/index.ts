export { resolveCondition } from './conditions/conditions.js';
export { resolve } from './expressions/expressions.js';
export { coerce, keyOfInstance, parameter, storable } from './expressions/parameters.js';
export { isRelation, splitPath } from './paths/paths.js';
export * from './plan.js';
export { Scope, type PlanContext } from './scope.js';
export { planStatement } from './statements/statement.js';
export { and, columnsIn, hasAggregate, isCondition, isCorrelated, termsOf } from './terms.js';
export { planAssignment } from './statements/writes.js';
