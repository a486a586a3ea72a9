// Takes the rows out of what the server sends, and leaves every other message to pg, which would make text of each cell.
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';

// Not a function: V8 takes one that is assigned to a property for long-lived, and with it all the rows that it reaches.
export interface RowTaker {
  /** Takes the body of one row's message, which starts at `at`. */
  takeRow(bytes: Buffer, at: number): void;
}

const DATA_ROW = 'D'.charCodeAt(0);
/** A message starts with its code and its length, which counts itself but not the code. */
const HEADER = 5;

const sizeAt = (bytes: Buffer, at: number): number => 1 + bytes.readUInt32BE(at + 1);

/** Stands in for the socket as pg reads it. */
export class RowStream extends EventEmitter {
  /** While this is set, rows go to it and not to pg. */
  taker: RowTaker | undefined;
  /** The start of a message whose end has not come yet. */
  #partial: Buffer[] = [];
  #received = 0;
  #needed = 0;

  read(socket: Socket): this {
    socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    socket.on('end', () => this.emit('end'));
    return this;
  }

  #receive(chunk: Buffer): void {
    let rest = chunk;
    // Only the message that straddles two chunks is copied.
    while (this.#received > 0) {
      const part = rest.subarray(0, this.#needed - this.#received);
      rest = rest.subarray(part.length);
      this.#partial.push(part);
      this.#received += part.length;
      if (this.#received < this.#needed) return;
      const joined = Buffer.concat(this.#partial.splice(0));
      this.#received = 0;
      this.#split(joined);
    }
    this.#split(rest);
  }

  #split(bytes: Buffer): void {
    let [passed, at] = [0, 0];
    while (at < bytes.length) {
      const size = at + HEADER <= bytes.length ? sizeAt(bytes, at) : HEADER;
      if (at + size > bytes.length) {
        this.#partial = [bytes.subarray(at)];
        this.#received = bytes.length - at;
        this.#needed = size;
        break;
      }
      if (bytes[at] === DATA_ROW) {
        // What came before it may end one statement and start another.
        if (passed < at) this.emit('data', bytes.subarray(passed, at));
        passed = this.taker ? at + size : at;
        this.taker?.takeRow(bytes, at + HEADER);
      }
      at += size;
    }
    if (passed < at)
      this.emit('data', passed === 0 && at === bytes.length ? bytes : bytes.subarray(passed, at));
  }
}
