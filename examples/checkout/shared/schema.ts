import { database } from './database.js';

/** Empties the database, creates the tables and fills the shelves. */
export async function resetDatabase(): Promise<void> {
  await database.exec(`
    drop table if exists reservations, orders, stock, products;

    create table products (sku text primary key, cents integer not null);
    create table stock (sku text primary key references products, quantity integer not null check (quantity >= 0));
    create table orders (
      id text primary key,
      email text not null,
      cents integer not null,
      status text not null check (status in ('pending', 'paid', 'cancelled')),
      charge_id text
    );
    create table reservations (
      id text not null,
      order_id text not null references orders,
      sku text not null references stock,
      quantity integer not null
    );

    insert into products values ('kettle', 4900), ('mug', 1200), ('ebook', 900);
    insert into stock values ('kettle', 5), ('mug', 10);
  `);
}
