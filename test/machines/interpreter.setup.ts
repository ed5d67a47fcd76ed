/** Runs every test on XState's own interpreter, in place of the transition table. */
import { tables } from '../../src/actors/table/switch.js';

tables.areOn = false;
