export { createAdmin } from './admin.js';
export { ModelAdmin, StackedInline, TabularInline } from './model-admin.js';
export type { Action, Admin, AdminOptions, Inline, Permissions } from './options.js';
