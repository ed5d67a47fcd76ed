import { Effect, Exit } from 'effect';
import { casesIn } from '../effect-cases.mjs';

export default casesIn({ Effect, Exit });
