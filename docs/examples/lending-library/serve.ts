// Leaves the library running.

import { start } from './start.js';

const { url } = await start(Number(process.env.PORT ?? 3000));

console.log(`The library is open. Try:

  curl ${url}/loans -H 'content-type: application/json' -d '{"patronId":1,"titleId":1}'
`);
