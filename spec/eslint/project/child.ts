// A subclass, in another file, of whatever the linted file exports as Parent.

import { find } from './shop.js';
import { Parent } from './subject.js';

export class Child extends Parent {
  lookUp() {
    return this.step(() => find.call(1));
  }
}
