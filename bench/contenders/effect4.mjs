import { Effect, Exit } from 'effect4';
import { casesIn } from '../effect-cases.mjs';

export default casesIn({ Effect, Exit });
