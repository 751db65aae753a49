// Holds a document, and the responses that it describes, to real validators.

import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import importEsm from '../support/import-esm.cjs';

export async function expectValidDocument(document) {
  const { Validator } = await importEsm('@seriousme/openapi-schema-validator');
  expect(await new Validator().validate(JSON.parse(JSON.stringify(document)))).toEqual({
    valid: true,
  });
}

/** Gives what is wrong with a value under a schema of the document. */
export function faultsUnder(document, schema, value) {
  const ajv = addFormats(new Ajv({ strict: false }));
  ajv.validate({ ...schema, components: document.components }, value);
  return ajv.errors ?? [];
}

const PROBLEM = 'application/problem+json';

/** `answer` has the `status`, the `headers` and the parsed `body` of a response. */
export function expectDescribed(document, method: string, url: string, answer) {
  const path = url.split('?')[0];
  const fits = (template) => new RegExp(`^${template.replace(/{\w+}/g, '[^/]+')}$`).test(path);
  const template = path in document.paths ? path : Object.keys(document.paths).find(fits);
  const { responses } = document.paths[template][method.toLowerCase()];
  expect(Object.keys(responses)).toContain(String(answer.status));
  const { content } = responses[answer.status];
  const type = answer.headers['content-type'];
  if (answer.body === undefined && !type) return expect(content).toBeUndefined();
  // Beside a format of the API's own there is the problem.
  expect(Object.keys(content).filter((one) => one === type || !content[PROBLEM])).toEqual([type]);
  expect(
    faultsUnder(document, content[type].schema, answer.body === undefined ? '' : answer.body),
  ).toEqual([]);
}
