// A contestant whose behaviour its arguments dictate: NAME JOURNAL RESULT_FILE [QUIRK].
import { appendFileSync, copyFileSync } from 'node:fs';
import process from 'node:process';
import { createInterface } from 'node:readline';

const [name, journal, results, quirk] = process.argv.slice(2);
let turns = 0;
let busyPolls = 0;
let cpuMilliseconds = 0;

const note = (event) => appendFileSync(journal, `${name} ${event}\n`);

const commands = {
  start: ({ threads }) => ({ versions: { threads: String(threads) } }),
  check({ resultPath }) {
    if (quirk === 'refuses') return { error: 'No compiler was found.' };
    copyFileSync(results, resultPath);
    return {};
  },
  time() {
    note('time');
    if (quirk === 'crashes' && turns === 2) throw new RangeError('Out of memory');
    if (quirk === 'spins') busyPolls = 3;
    return { samples: [turns++] };
  },
  usage() {
    if (busyPolls > 0) {
      cpuMilliseconds += 50;
      if (--busyPolls === 0) note('rests');
    }
    return { cpuMilliseconds };
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  process.stdout.write(`a library's chatter\n@reply ${JSON.stringify(commands[request.command](request))}\n`);
}
