import { onCommit, postSave } from '@plectrum/core';
import { Note } from './models';

// With a name, a reloaded receiver takes the place of its earlier self.
postSave.connect(Note, ({ instance }) => onCommit(() => console.log(`Saved note ${instance.id}`)), {
  dispatchUid: 'log',
});
