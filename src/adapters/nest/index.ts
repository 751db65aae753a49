// `cupric/nest`: a controller's method that returns a result.

export { Responds } from './responds.js';
