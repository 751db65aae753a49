// Leaves the library running, with a page that shows its API.

import { start } from './start.js';
import { viewer } from './web/viewer.js';

const { app, url } = await start(Number(process.env.PORT ?? 3000));
app.use(viewer);

console.log(`The library is open. Browse its API at ${url}/ or try:

  curl ${url}/loans -H 'content-type: application/json' -d '{"patronId":1,"titleId":1}'
`);
