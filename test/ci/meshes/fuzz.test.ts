import { it } from 'vitest';
import { fuzzMesh } from '../../experiments/meshes/fuzz.js';
import { FILES } from '../../experiments/meshes/samples.js';

it.each(FILES)('%s, damaged in many ways, is read or refused', (name) => fuzzMesh(name, 1000));
