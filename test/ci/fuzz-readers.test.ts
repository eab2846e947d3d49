import { fuzzEveryReader } from '../io/fuzz.js';

fuzzEveryReader(10_000);
