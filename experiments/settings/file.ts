import { extname } from 'node:path';
import type * as Yaml from 'yaml';
import { FormatError } from '../../src/io/stored-array.js';
import { parseFile } from '../files.js';
import { messageOf } from '../input-error.js';
import { decodeText, parseJson } from '../json-file.js';
import { isTree, type Tree } from './tree.js';

/** The longest config that a run writes is under 2 KiB. */
const MAX_BYTES = 65_536;

/** Reads a YAML or JSON file whose top level is a record. It does not check the keys. */
export async function readSettingsFile(path: string): Promise<Tree> {
  const decode = await settingsDecoder(extname(path));
  return parseFile(path, 'Name a YAML or JSON file.', decode);
}

/** Its result throws a `FormatError` for any fault. */
export async function settingsDecoder(extension: string): Promise<(bytes: Uint8Array) => Tree> {
  const yaml = await import('yaml');
  return (bytes) => {
    try {
      if (bytes.length > MAX_BYTES) throw new RangeError(`it is larger than ${MAX_BYTES / 1024} KiB`);
      // JSON's own parser has the clearer messages. Only YAML's, which also reads JSON, notices a repeated key.
      if (extension.toLowerCase() === '.json') parseJson(bytes);
      const settings = parseYaml(yaml, decodeText(bytes)) ?? {};
      if (!isTree(settings)) throw new TypeError('it does not hold keys with values, such as "steps: 1000"');
      return settings;
    } catch (error) {
      throw new FormatError(`Cannot read the settings: ${messageOf(error)}.`);
    }
  };
}

function parseYaml({ parseDocument }: typeof Yaml, text: string): unknown {
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), { merge: true, stringKeys: true, logLevel: 'error' });
  // The warnings are about tags, such as those of Python's objects, whose meaning would be dropped.
  const fault = [...document.errors, ...document.warnings].at(0);
  if (fault?.code === 'MULTIPLE_DOCS') throw new SyntaxError('it holds more than one YAML document');
  if (fault) throw new SyntaxError(fault.message.replace(/:?\n.*/s, '').replace(/^./, (first) => first.toLowerCase()));
  return document.toJS();
}
