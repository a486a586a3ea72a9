import type { Named } from '../values/display.js';
import { RowLink, type Html } from './layout.js';

/** The attributes that tie a control to its label, its help and its errors. */
export interface Labelled {
  id: string;
  'aria-label'?: string;
  'aria-describedby'?: string;
  'aria-invalid'?: 'true';
  'aria-required'?: 'true';
}

interface PickerProps {
  name: string;
  /** The address that gives its choices. */
  source: string;
  chosen: readonly Named[];
  isMany?: boolean;
  labelled: Labelled;
}

/** A search among another model's rows. The script draws its choices, and chips like these. */
export function Picker({ name, source, chosen, isMany, labelled }: PickerProps): Html {
  return (
    <div class="picker" data-source={source} data-name={name} data-many={isMany ? '' : undefined}>
      {isMany && <input type="hidden" name={name} value="" />}
      {!isMany && <input type="hidden" name={name} value={chosen[0]?.key ?? ''} />}
      {chosen.map((target) => (
        <span class="chip">
          {isMany && <input type="hidden" name={name} value={target.key} />}
          <RowLink {...target} />
          <button type="button" aria-label={`Remove ${target.name}`}>
            ×
          </button>
        </span>
      ))}
      <input
        {...labelled}
        type="text"
        role="combobox"
        aria-autocomplete="list"
        aria-expanded="false"
        autocomplete="off"
        placeholder="Search…"
      />
    </div>
  );
}
