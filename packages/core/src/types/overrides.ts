// A queryset class may have a method of its own with the name of one that the library gained later, such as
// `paginate`. The compiler would refuse that as a wrong override, unless it compares overloads: it then reads each
// type parameter as `any`. So these methods end with an overload that no call fits, and a type parameter `Own` that
// is `never` in every call and makes each parameter and the result `any` in that comparison.

/** The parameters of the overload that no call fits. */
export type NoCall<Own> = [_: Own, _: Own, _: Own, _: Own, _: Own, ...Own[]];

/** The names of these methods. */
export type Overridable =
  'select' | 'paginate' | 'unscoped' | 'descendants' | 'ancestors' | 'asTable' | 'or' | 'and' | 'xor';

/** Those of them that a queryset class has replaced. */
export type Overridden<Rows, Name = Overridable> = Name extends keyof Rows
  ? Rows[Name] extends (...parameters: infer Last) => unknown
    ? Last extends NoCall<never>
      ? never
      : Name
    : Name
  : never;
