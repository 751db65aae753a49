// Stands in for a payment provider. As they do, it takes a key that it has seen for a repeat.

import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { idempotencyKey } from 'cupric/durable';

export interface Payment {
  patronId: number;
  cents: number;
}

export class Payments {
  constructor(private readonly directory: string) {}

  async charge(patronId: number, cents: number) {
    await this.book({ patronId, cents });
    console.log(`    Charged patron ${patronId} ${cents} cents.`);
    return { patronId, cents };
  }

  async refund({ patronId, cents }: Payment) {
    await this.book({ patronId, cents: -cents });
    console.log(`    Refunded patron ${patronId} ${cents} cents.`);
  }

  async all() {
    const read = async (name: string) =>
      JSON.parse(await readFile(join(this.directory, name), 'utf8')) as Payment;
    return await Promise.all((await readdir(this.directory)).map(read));
  }

  /** One file for each key, so a repeat only writes the same file again. */
  private async book(payment: Payment) {
    await mkdir(this.directory, { recursive: true });
    await writeFile(join(this.directory, idempotencyKey()), JSON.stringify(payment));
  }
}
