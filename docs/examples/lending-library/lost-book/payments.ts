// Stands in for a payment provider. As they do, it takes a key that it has seen for a repeat.

import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { idempotencyKey } from 'cupric/durable';

export interface Payment {
  patronId: number;
  cents: number;
  /** The library's own name for what is paid for. */
  reference: string;
}

export class Payments {
  constructor(private readonly directory: string) {}

  async charge(patronId: number, cents: number, reference: string) {
    await this.book({ patronId, cents, reference });
    console.log(`    Charged patron ${patronId} ${cents} cents.`);
    return { patronId, cents };
  }

  /** Pays back whatever stands under this reference, which may be nothing. */
  async refund(reference: string) {
    const payments = (await this.all()).filter((payment) => payment.reference === reference);
    const cents = payments.reduce((sum, payment) => sum + payment.cents, 0);
    if (cents === 0) return;
    const { patronId } = payments[0];
    await this.book({ patronId, cents: -cents, reference });
    console.log(`    Refunded patron ${patronId} ${cents} cents.`);
  }

  async all() {
    const read = async (name: string) =>
      JSON.parse(await readFile(join(this.directory, name), 'utf8')) as Payment;
    await mkdir(this.directory, { recursive: true });
    return await Promise.all((await readdir(this.directory)).map(read));
  }

  /** One file for each key, so a repeat only writes the same file again. */
  private async book(payment: Payment) {
    await mkdir(this.directory, { recursive: true });
    await writeFile(join(this.directory, idempotencyKey()), JSON.stringify(payment));
  }
}
