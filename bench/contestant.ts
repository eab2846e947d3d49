import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { REPLY_MARK, type Command, type Commands, type Reply } from './protocol.js';
import type { Package, Project } from './workloads/workload.js';

/** How to launch one side of the comparison. */
export interface Entrant {
  name: string;
  side: 'ours' | 'peer';
  /** A peer runs only the workloads that name it. */
  peer?: Project | Package;
  /** In place of the number that the others have. */
  threads?: number;
  program: string;
  args: string[];
  env?: NodeJS.ProcessEnv;
}

/** A process is idle once it uses less than this share of a core over one window. */
const IDLE_SHARE = 0.1;
const IDLE_WINDOW_MILLISECONDS = 50;
const MOST_IDLE_WINDOWS = 100;
const KEPT_LOG_CHARACTERS = 4096;

/** An entrant's running process. */
export class Contestant {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string, undefined>;
  /** Resolves, with the reason, when the process has gone. */
  private readonly ended: Promise<string>;

  constructor({ program, args, env }: Entrant) {
    this.child = spawn(program, args, { env });
    this.lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    let log = '';
    this.child.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-KEPT_LOG_CHARACTERS)));
    // Writing to a dead process fails too, but `ended` knows why it died.
    this.child.stdin.on('error', () => undefined);
    this.ended = new Promise((resolve) => {
      this.child.on('error', (error) => resolve(`Could not run ${program}: ${error.message}`));
      this.child.on('close', (code, signal) => {
        const lines = log.trim().split('\n');
        const lastWords = lines.findLast((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1);
        resolve(`The process ended with ${signal ?? `code ${code}`}. ${lastWords}`.trim());
      });
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Throws the contestant's own error, or the reason why its process ended. */
  async ask<C extends Command>(command: C, request: Commands[C]['request']): Promise<Commands[C]['reply']> {
    this.child.stdin.write(`${JSON.stringify({ command, ...request })}\n`);
    for (;;) {
      const { done, value: line } = await this.lines.next();
      if (done) throw new Error(await this.ended);
      const mark = line.indexOf(REPLY_MARK);
      if (mark < 0) continue;
      const reply = JSON.parse(line.slice(mark + REPLY_MARK.length)) as Reply<C>;
      if ('error' in reply) throw new Error(reply.error);
      return reply;
    }
  }

  /** Waits out spinning thread pools and background compilers, which would take cores from the next contestant. */
  async untilIdle(): Promise<void> {
    let before = await this.ask('usage', {});
    for (let window = 0; window < MOST_IDLE_WINDOWS; window++) {
      await sleep(IDLE_WINDOW_MILLISECONDS);
      const after = await this.ask('usage', {});
      if (after.cpuMilliseconds - before.cpuMilliseconds < IDLE_SHARE * IDLE_WINDOW_MILLISECONDS) return;
      before = after;
    }
    throw new Error('Its threads keep spinning between turns. Unset OMP_WAIT_POLICY and the like.');
  }

  async close(): Promise<void> {
    this.child.stdin.end();
    const impatience = setTimeout(() => this.child.kill('SIGKILL'), 5000);
    await this.ended;
    clearTimeout(impatience);
  }
}
