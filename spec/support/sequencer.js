// Starts the package's specs first. Jest guesses a file's time from its size until it has run
// once, and these short files take longest: started late, they would leave the other workers idle.

import { join } from 'node:path';
import Sequencer from '@jest/test-sequencer';

const isSlow = ({ path }) => path.includes(join('spec', 'package'));

export default class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => isSlow(b) - isSlow(a));
  }
}
