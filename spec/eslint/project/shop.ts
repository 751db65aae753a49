import { Command, failure, Operation, type CommandLike, type Result } from 'cupric';
import { Code, Declined, NotFound, SoldOut } from './errors.js';

export interface Order {
  id: number;
  card?: string;
}

export class Find extends Command {
  async process(id: number) {
    return id < 0 ? failure(new NotFound()) : ({ id } as Order);
  }
}

export class Charge extends Command {
  async process(card: string) {
    return card ? card.length : failure(new Declined());
  }
}

export class Reserve extends Command {
  process(count: number) {
    return count > 9 ? failure(new SoldOut()) : count;
  }
}

export class Save extends Operation {
  process(count: number) {
    return count > 9 ? failure(new SoldOut()) : count;
  }
}

export class Load<Row> extends Command<NotFound> {
  async process(row: () => Promise<Row>) {
    await this.step(() => find.call(1));
    return row();
  }
}

export const find = new Find();
export const charge = new Charge();
export const reserve = new Reserve();
export declare const dependency: CommandLike<[number], Order, NotFound>;

class Secret {
  readonly secret = true;
}
export declare const withSecret: () => Result<number, Secret>;
export declare const withCode: () => Result<number, Code.Busy>;
export declare const withShape: () => Result<number, { reason: string }>;
