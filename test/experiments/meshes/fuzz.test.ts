import { it } from 'vitest';
import { fuzzMesh } from './fuzz.js';
import { FILES } from './samples.js';

it.each(FILES)('%s, damaged at random, is read or refused', (name) => fuzzMesh(name, 40));
