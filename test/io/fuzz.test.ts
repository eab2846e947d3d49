import { fuzzEveryReader } from './fuzz.js';

fuzzEveryReader(200);
