/** What runs in the browser. Text reaches the page only through `textContent` and attributes. */
export const SCRIPT = String.raw`
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** A combobox whose choices come from the server. */
class Picker {
  choices = [];
  active = -1;

  constructor(root) {
    this.root = root;
    this.input = root.querySelector('[role=combobox]');
    this.isMany = 'many' in root.dataset;
    this.list = make('ul', { id: 'choices-' + this.input.id, role: 'listbox', ariaLabel: 'Choices' });
    this.status = make('p', { role: 'status' });
    this.popup = make('div', { className: 'choices', hidden: true }, this.list, this.status);
    root.append(this.popup);
    this.input.setAttribute('aria-controls', this.list.id);
    this.input.addEventListener('input', () => this.search(150));
    this.input.addEventListener('keydown', (event) => this.press(event));
    this.input.addEventListener('blur', () => this.close());
    this.popup.addEventListener('mousedown', (event) => event.preventDefault());
    root.addEventListener('click', ({ target }) => {
      if (target.matches('.chip button')) this.remove(target.parentElement);
      else if (target === root || target === this.input) this.search(0);
    });
    addEventListener('scroll', () => this.popup.hidden || this.place(), true);
  }

  /** The popup is fixed, so that a table which scrolls does not clip it. */
  place() {
    const { left, top, bottom, width } = this.root.getBoundingClientRect();
    const opensUp = innerHeight - bottom < 280 && top > innerHeight / 2;
    Object.assign(this.popup.style, {
      left: left + 'px',
      width: Math.max(width, 220) + 'px',
      top: opensUp ? '' : bottom + 4 + 'px',
      bottom: opensUp ? innerHeight - top + 4 + 'px' : '',
    });
  }

  show(choices, status) {
    this.choices = choices;
    this.status.textContent = status;
    const option = (choice, at) => {
      const item = make('li', { id: this.list.id + '-' + at, role: 'option' }, choice.name);
      item.addEventListener('click', () => this.choose(choice));
      // Two rows may have one name.
      if (choices.some((other) => other !== choice && other.name === choice.name))
        item.append(' ', make('small', {}, decodeURIComponent(choice.key)));
      return item;
    };
    this.list.replaceChildren(...choices.map(option));
    this.list.hidden = choices.length === 0;
    this.highlight(choices.length > 0 ? 0 : -1);
  }

  search(delay) {
    this.request?.abort();
    const { signal } = (this.request = new AbortController());
    this.input.focus();
    this.show([], 'Searching…');
    this.popup.hidden = false;
    this.input.ariaExpanded = 'true';
    this.place();
    setTimeout(async () => {
      try {
        const address = this.root.dataset.source + '&' + new URLSearchParams({ q: this.input.value });
        const { choices, more } = await (await fetch(address, { signal })).json();
        this.show(choices, more ? 'Type to narrow these down.' : choices.length > 0 ? '' : 'Nothing matches.');
      } catch {
        if (!signal.aborted) this.show([], 'The choices could not be loaded. Type to try again.');
      }
    }, delay);
  }

  highlight(at) {
    this.active = at;
    all('li', this.list).forEach((option, i) => (option.ariaSelected = String(i === at)));
    const option = this.list.children[at];
    option?.scrollIntoView({ block: 'nearest' });
    if (option) this.input.setAttribute('aria-activedescendant', option.id);
    else this.input.removeAttribute('aria-activedescendant');
  }

  press(event) {
    const { length } = this.choices;
    const step = { ArrowDown: 1, ArrowUp: length - 1 }[event.key];
    if (step !== undefined) {
      event.preventDefault();
      if (this.popup.hidden) this.search(0);
      else if (length > 0) this.highlight((this.active + step) % length);
    } else if (event.key === 'Enter' && !this.popup.hidden) {
      event.preventDefault();
      if (this.active >= 0) this.choose(this.choices[this.active]);
    } else if (event.key === 'Escape') this.close();
  }

  close() {
    this.request?.abort();
    this.show([], '');
    this.popup.hidden = true;
    this.input.ariaExpanded = 'false';
    this.input.value = '';
  }

  choose({ key, name }) {
    const button = make('button', { type: 'button', ariaLabel: 'Remove ' + name }, '×');
    const chip = make('span', { className: 'chip' }, make('span', {}, name), button);
    if (this.isMany) {
      all('.chip input', this.root).find(({ value }) => value === key)?.parentElement.remove();
      chip.prepend(make('input', { type: 'hidden', name: this.root.dataset.name, value: key }));
    } else {
      this.root.querySelector('.chip')?.remove();
      this.root.firstElementChild.value = key;
    }
    this.input.before(chip);
    this.close();
    this.root.dispatchEvent(new Event('change', { bubbles: true }));
  }

  remove(chip) {
    chip.remove();
    this.root.firstElementChild.value = '';
    this.input.focus();
    this.root.dispatchEvent(new Event('change', { bubbles: true }));
  }
}

function setUpInline(inline) {
  const { inline: prefix, most } = inline.dataset;
  const button = inline.querySelector('[data-add]');
  const places = all('input', inline).filter(({ name }) => name === prefix);
  let next = Math.max(-1, ...places.map(({ value }) => Number(value))) + 1;
  const update = () => {
    const staying = all('[data-row]:not(:has([data-delete]:checked))', inline);
    if (button) button.hidden = staying.length >= Number(most);
  };
  button?.addEventListener('click', () => {
    const row = inline.querySelector('template').content.firstElementChild.cloneNode(true);
    const place = String(next++);
    for (const attribute of all('*', row).flatMap(({ attributes }) => [...attributes]))
      attribute.value = attribute.value.replace(prefix + '.#.', () => prefix + '.' + place + '.');
    all('input', row).find(({ name }) => name === prefix).value = place;
    inline.querySelector('[data-rows]').append(row);
    all('.picker', row).forEach((picker) => new Picker(picker));
    row.querySelector('input:not([type=hidden]), select, textarea')?.focus();
    update();
  });
  inline.addEventListener('click', ({ target }) => {
    const isRemoval = target.matches('[data-remove]');
    if (isRemoval) target.closest('[data-row]').remove();
    update();
    if (isRemoval) button?.focus();
  });
  update();
}

function setUpChooser(form) {
  const [ticks, page] = [all('[name=key]', form), form.querySelector('[data-page]')];
  const every = form.querySelector('[name=all]');
  const update = ({ target }) => {
    if (target === page || (target === every && every.checked)) ticks.forEach((tick) => (tick.checked = target.checked));
    const count = ticks.filter(({ checked }) => checked).length;
    page.checked = count === ticks.length;
    page.indeterminate = count > 0 && !page.checked;
    if (every && !page.checked) every.checked = false;
    form.querySelector('[data-chosen]').textContent = every?.checked ? 'All chosen' : count + ' chosen';
  };
  if (!page) return;
  form.addEventListener('change', update);
  addEventListener('pageshow', update);
  // Enter on a tick would otherwise run the first action.
  form.addEventListener('keydown', (event) => event.key === 'Enter' && event.target.matches('input') && event.preventDefault());
}

/** Keeps empty controls out of the address. */
function setUpFinder(form) {
  form.addEventListener('formdata', ({ formData }) => {
    for (const [name, value] of [...formData]) if (value === '') formData.delete(name);
  });
}

function setUpEditor(form) {
  const content = () => String(new URLSearchParams(new FormData(form)));
  // A form that was refused holds work that is not saved.
  const saved = form.dataset.editor ? undefined : content();
  addEventListener('beforeunload', (event) => form.ariaBusy !== 'true' && content() !== saved && event.preventDefault());
  form.querySelector('[role=alert]')?.focus();
}

/** Shows that a form is on its way, and keeps a second click from sending it twice. */
function setUpSending(form) {
  const free = () => (form.ariaBusy = 'false');
  form.addEventListener('submit', (event) => {
    if (form.ariaBusy === 'true') return event.preventDefault();
    form.ariaBusy = 'true';
    // The page stays if the answer is a download, or if the user stops it.
    setTimeout(free, 5000);
  });
  addEventListener('pageshow', free);
}

all('.picker').forEach((picker) => new Picker(picker));
all('[data-inline]').forEach(setUpInline);
all('[data-chooser]').forEach(setUpChooser);
all('[data-finder]').forEach(setUpFinder);
all('[data-editor]').forEach(setUpEditor);
all('form').forEach(setUpSending);
`;
