import { CommandError } from 'cupric';

export class ShopError extends CommandError.family('shop') {}
export class NotFound extends ShopError.define('shop.not_found', 'it was not found') {}
export class SoldOut extends ShopError.define('shop.sold_out', 'it is sold out') {}
export class Declined extends CommandError.define('declined', 'the card was declined') {}

export enum Code {
  Busy,
  Down,
}
