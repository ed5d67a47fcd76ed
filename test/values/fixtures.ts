/** Rows of which each refers to all. */
export function manyToMany(count) {
  const rows = Array.from({ length: count }, (_, index) => ({ name: `row ${index}` }));
  for (const row of rows) row.peers = [...rows];
  return { rows };
}

/** As an ORM makes them: the fields are private, behind getters on the prototype. */
export function rowOf(fields, reads = []) {
  class Row {
    #fields = fields;

    static {
      for (const key of Object.keys(fields)) {
        Object.defineProperty(this.prototype, key, {
          get() {
            reads.push(key);
            if (this.#fields[key] instanceof Error) throw this.#fields[key];
            return this.#fields[key];
          },
        });
      }
    }
  }
  return new Row();
}

/** It keeps a field out of its JSON. */
export class User {
  id = 7;
  hash = 'SECRET';

  toJSON() {
    return { id: this.id };
  }
}
