// `model()` cannot check labels or paths without a cycle. The instance type can, and it reports what it
// finds on the class, as an abstract member that was left unimplemented.
import type { Get, Items } from '../signatures/utilities.js';
import type { AbstractModel, AppOf, LabelOf, LocalFields, Option } from './declarations.js';
import type { LinkLabel } from './links.js';
import type { DeadEnd, Resolve } from './paths.js';
import type { Apps, ModelLabel } from './registry.js';

/** Makes a wrong declaration a compile error. Its type argument says what is wrong. */
export declare abstract class Fault<Message> {
  abstract fixTheDeclaration: Message;
}

/** A relation that may lead to any model has no label to check. */
type UnknownModel<Label> = Label extends ModelLabel
  ? never
  : `${AppOf<Label>}.${string}` extends Label
    ? never
    : `${Label & string} is not exported by any module in interface Apps`;

type WrongOrdering<Label, Ordering> = Ordering extends string
  ? Ordering extends '?'
    ? never
    : string extends Ordering
      ? never
      : ReasonIfWrong<Resolve<Label, {}, Ordering extends `-${infer Path}` ? Path : Ordering>>
  : never;

type ReasonIfWrong<End> = End extends DeadEnd<infer Reason> ? Reason : never;

type TargetsOf<Fields> = Fields extends { '~target': infer Target } ? Target : never;

type FaultsOf<Class, Label = LabelOf<Class>> = Class extends AbstractModel | { readonly '~label': LinkLabel }
  ? never
  : Label extends ModelLabel
    ? | UnknownModel<TargetsOf<LocalFields<Class>[keyof LocalFields<Class>]>>
      | WrongOrdering<Label, Get<Option<Class, 'ordering', []>, number> | Items<Option<Class, 'getLatestBy'>>>
    : // An app that is not in `Apps` has chosen loose types.
      AppOf<Label> extends keyof Apps
      ? UnknownModel<Label>
      : never;

/** Nothing for a sound declaration, and otherwise a `Fault`. */
export type Verdict<Class> = [FaultsOf<Class>] extends [never] ? unknown : Fault<FaultsOf<Class>>;
