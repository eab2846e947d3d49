/** Open MPI's C library, called through koffi. It is loaded only in a process that a launcher started. */
import { availableParallelism, cpus } from 'node:os';
import { InputError, messageOf } from '../input-error.js';
import type { Team } from '../training/team.js';

/** Open MPI 3, 4 and 5 share this name. */
const LIBRARY = process.platform === 'darwin' ? 'libmpi.40.dylib' : 'libmpi.so.40';
/** The address that Open MPI reads as MPI_IN_PLACE. */
const IN_PLACE = 1;
/** MPI_THREAD_FUNNELED: the process has other threads, and they never call MPI. */
const FUNNELED = 1;
const LEADER = 0;

export interface World extends Team {
  /** This rank's share of its machine's cores. */
  readonly threads: number;
  /** Waits for the others. A process that exits without it takes the whole job down. */
  leave(): void;
}

/** The number of ranks, if `mpirun` or `srun --mpi=pmix` started this process. */
export function launchedRanks(env = process.env): number {
  const { OMPI_COMM_WORLD_SIZE, PMIX_RANK, SLURM_STEP_NUM_TASKS, PMI_SIZE } = env;
  const ranks = Number(OMPI_COMM_WORLD_SIZE ?? (PMIX_RANK === undefined ? 1 : (SLURM_STEP_NUM_TASKS ?? 1)));
  if (ranks === 1 && Number(PMI_SIZE) > 1) {
    throw new InputError('This launcher is not one that Open MPI works with. Use its mpirun, or srun --mpi=pmix.');
  }
  return ranks;
}

/** The path or name of the library, or why it does not load. */
export async function describeMpi(): Promise<{ available: boolean; detail: string }> {
  return loadLibrary().then(
    () => ({ available: true, detail: libraryName() }),
    (error: unknown) => ({ available: false, detail: messageOf(error) }),
  );
}

/** Nothing if this process is alone. */
export async function joinWorld(): Promise<World | undefined> {
  const launched = launchedRanks();
  if (!(launched > 1)) return undefined;
  const library = await loadLibrary();
  const handle = (name: string): unknown => library.symbol(`ompi_mpi_${name}`);
  const [world, float, byte, plus] = ['comm_world', 'float', 'byte', 'op_sum'].map(handle);
  const bind = (name: string, parameters: string): ((...args: unknown[]) => void) => {
    const call = library.func(`int ${name}(${parameters})`);
    return (...args) => {
      const code = call(...args) as number;
      if (code !== 0) throw new Error(`${name} failed with code ${code}.`);
    };
  };
  const allreduce = bind('MPI_Allreduce', 'uintptr_t, void *, int, void *, void *, void *');
  const bcast = bind('MPI_Bcast', 'void *, int, void *, int, void *');
  const ask = (name: string): number => {
    const answer = new Int32Array(1);
    bind(name, 'void *, int *')(world, answer);
    return answer[0];
  };

  bind('MPI_Init_thread', 'void *, void *, int, int *')(null, null, FUNNELED, new Int32Array(1));
  // Otherwise the other ranks would wait for this one until the job's time is up.
  const abort = (code: number): void => bind('MPI_Abort', 'void *, int')(world, code || 1);
  process.once('exit', abort);
  const [rank, size] = [ask('MPI_Comm_rank'), ask('MPI_Comm_size')];
  if (size !== launched) {
    throw new InputError(
      `The launcher started ${launched} ranks, but ${libraryName()} sees ${size}. Use its own mpirun.`,
    );
  }
  const neighbours = Number(process.env.OMPI_COMM_WORLD_LOCAL_SIZE ?? 1);
  return {
    rank,
    size,
    threads: Math.max(1, Math.min(availableParallelism(), Math.floor(cpus().length / neighbours))),
    sum: (values) => allreduce(IN_PLACE, values, values.length, float, plus, world),
    broadcast(given) {
      const length = Int32Array.of(given?.length ?? 0);
      bcast(length, length.byteLength, byte, LEADER, world);
      const bytes = given ?? new Uint8Array(length[0]);
      if (bytes.length > 0) bcast(bytes, bytes.length, byte, LEADER, world);
      return bytes;
    },
    leave() {
      process.off('exit', abort);
      bind('MPI_Finalize', '')();
    },
  };
}

function libraryName(): string {
  return process.env.TFJS_CLIFFORD_MPI || LIBRARY;
}

async function loadLibrary(): Promise<import('koffi').LibraryHandle> {
  try {
    const { default: koffi } = await import('koffi');
    // Open MPI's plug-ins look for its symbols among those of the whole process.
    const library = koffi.load(libraryName(), { global: true });
    library.symbol('ompi_mpi_comm_world');
    return library;
  } catch (error) {
    throw new InputError(
      `Open MPI does not load (${messageOf(error).split('\n')[0]}). ` +
        'Install it (openmpi-bin on Debian), or set TFJS_CLIFFORD_MPI to the path of its libmpi.',
    );
  }
}
