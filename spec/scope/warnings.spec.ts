import { emitWarning } from '../../src/support/warn.js';

afterEach(() => jest.restoreAllMocks());

const refuse = () => {
  throw new TypeError('refused');
};

it('has a code and a cause only if it is given them', () => {
  const emit = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  emitWarning('full', { code: 'CUPRIC_FULL', cause: 7 });
  emitWarning('bare');

  const [[full], [bare]] = emit.mock.calls;
  expect(full).toMatchObject({ name: 'CupricWarning', code: 'CUPRIC_FULL', cause: 7 });
  expect(['code', 'cause'].filter((key) => key in Object(bare))).toEqual([]);
});

it('goes to the console if the process refuses it, and does not throw if that does too', () => {
  jest.spyOn(process, 'emitWarning').mockImplementation(refuse);
  const print = jest.spyOn(console, 'warn').mockImplementation(refuse);
  emitWarning('lost');

  expect(print.mock.calls).toEqual([[expect.objectContaining({ message: 'lost' })]]);
});
