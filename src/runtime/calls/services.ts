/** `run.services`. */
import { isUnsupplied, missingService } from '../../model/definition/services.js';
import { own, put, type Values } from '../../support/objects.js';
import type { Execution } from '../run/execution.js';

/** The values that a run has, its own or those of the runs above it, for services that nobody else supplies. */
export function declaredAbove(execution: Execution | undefined): Values {
  const declared: Values = {};
  for (let run = execution; run; run = run.above) {
    for (const [name, value] of Object.entries(run.plan.blueprint.services)) {
      if (!Object.hasOwn(declared, name) && !isUnsupplied(value)) put(declared, name, value);
    }
  }
  return declared;
}

/** What the call supplies wins over the configuration, and that over the definition. */
export function servicesOf(execution: Execution): Values {
  const { plan, placement, task } = execution;
  // A sleep has no way to declare any, and its function is written as a part of its workflow.
  const declared = plan.blueprint.wait?.kind === 'sleep' ? declaredAbove(execution) : plan.blueprint.services;
  const services = { ...declared, ...plan.configuredServices, ...placement.services };
  const unsupplied = plan.blueprint.needs.filter((name) => isUnsupplied(own(services, name)));
  const above = unsupplied.length > 0 ? declaredAbove(execution.above) : {};
  for (const name of unsupplied) {
    const get = (): never => {
      throw missingService(task.name, name);
    };
    if (Object.hasOwn(above, name)) put(services, name, above[name]);
    // A stand-in from a test may declare a service that it never uses.
    else Object.defineProperty(services, name, { get, enumerable: false });
  }
  return Object.freeze(services);
}
