import { Command, detach, steps } from 'cupric';
import { later, misuse, raise, thrownBy } from '../support/common.js';

const readSignal = Command.from(function () {
  return this.signal;
});
const signalNow = () => readSignal.call().unwrap();

let controller;
beforeEach(() => (controller = new AbortController()));
const cancellable = (process) => Command.from(process).withSignal(controller.signal);

describe('cancellation', () => {
  it('always offers a signal, which nested calls inherit', () => {
    const compare = function () {
      return this.signal === signalNow() && this.signal;
    };
    expect(Command.from(compare).call().value).toBeInstanceOf(AbortSignal);
    expect(cancellable(compare).call().value).toBe(controller.signal);
    expect(readSignal.signal.aborted).toBe(false);
  });

  it('throws the reason from the next step, and runs the undos where commands still work', async () => {
    const [work, seen] = [jest.fn(), []];
    const command = cancellable(async function () {
      await this.step(later(), {
        undo: () =>
          steps((step) => step(() => seen.push(this.signal.aborted, signalNow().aborted))),
      });
      controller.abort('gone');
      await this.step(work);
    });
    await expect(command.call()).rejects.toBe('gone');
    expect(work).not.toHaveBeenCalled();
    expect(seen).toEqual([false, false]);
  });

  it('keeps the result of a call that takes no further step', () => {
    expect(cancellable(() => (controller.abort(), 1)).call()).toBePassingResult({ value: 1 });
  });

  it.each([0, 1])('follows either of two signals (%i)', (which) => {
    const controllers = [controller, new AbortController()];
    const command = cancellable(function () {
      controllers[which].abort('gone');
      return this.signal.reason;
    });
    expect(command.withSignal(controllers[1].signal).call()).toBePassingResult({ value: 'gone' });
  });

  it("is caught neither by catchExceptions nor by a step's catch", async () => {
    class Careful extends Command {
      catchExceptions = true;
      process() {
        this.step(() => (controller.abort(), raise('aborted')), { catch: () => 'caught' });
      }
    }
    expect(await thrownBy(() => new Careful().withSignal(controller.signal).call())).toBe(
      'aborted',
    );
  });

  it('is not passed on by a call that has ended', async () => {
    const { value } = cancellable(() => [later().then(signalNow)]).call();
    controller.abort();
    expect((await value[0]).aborted).toBe(false);
  });

  it('does not reach detached work, and neither does the scope', () => {
    controller.abort();
    const command = cancellable(function () {
      expect(() => detach(() => this.step(1))).toThrow(misuse(/found none/));
      return [detach(signalNow).aborted, signalNow().aborted];
    });
    expect(command.call()).toBePassingResult({ value: [false, true] });
  });

  it('refuses what is no signal, and detach what is no function', () => {
    expect(() => readSignal.withSignal(controller)).toThrow(
      misuse(/an instance of AbortController.\nPass controller.signal/),
    );
    expect(() => detach(later())).toThrow(misuse(/detach\(\) expected a function/));
  });
});
