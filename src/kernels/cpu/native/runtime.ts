/**
 * The C side of `native`: a pool of threads. Each thread has its own range of tasks, so that consecutive kernels find
 * their rows in the same core's cache, and takes tasks from the far end of the others' ranges when it runs out.
 * An idle thread spins for about a millisecond, since the next kernel is usually microseconds away, and then sleeps.
 */
export const RUNTIME_SOURCE = `
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

typedef void (*Kernel)(intptr_t args, intptr_t task, intptr_t thread);
typedef struct Pool Pool;

typedef struct {
  _Alignas(128) _Atomic uint64_t range; /* The next task in the low half, and the end in the high half. */
  Pool *pool;
  pthread_t handle;
} Member;

struct Pool {
  _Alignas(128) _Atomic unsigned job;
  Kernel kernel;
  intptr_t args;
  _Atomic int threads, sleepers, stopping;
  _Alignas(128) _Atomic intptr_t unfinished;
  pthread_mutex_t lock;
  pthread_cond_t wake;
  pthread_key_t owner;
  Member members[];
};

/* Denormal numbers are slow on many processors. Kernels treat them as zero; JavaScript must not. */
#if defined(__x86_64__)
static uint64_t get_mode(void) { return __builtin_ia32_stmxcsr(); }
static void set_mode(uint64_t mode) { __builtin_ia32_ldmxcsr(mode); }
static void relax(void) { __builtin_ia32_pause(); }
#define FLUSH 0x8040
#elif defined(__aarch64__)
static uint64_t get_mode(void) { uint64_t mode; __asm__ volatile("mrs %0, fpcr" : "=r"(mode)); return mode; }
static void set_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode)); }
static void relax(void) { __asm__ volatile("yield"); }
#define FLUSH (1 << 24)
#else
static uint64_t get_mode(void) { return 0; }
static void set_mode(uint64_t mode) {}
static void relax(void) {}
#define FLUSH 0
#endif

static int64_t microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static intptr_t claim(Member *member, int from_end) {
  uint64_t range = member->range;
  while ((uint32_t)range < range >> 32) {
    uint64_t rest = from_end ? range - (1ull << 32) : range + 1;
    if (atomic_compare_exchange_weak(&member->range, &range, rest)) return from_end ? rest >> 32 : (uint32_t)range;
  }
  return -1;
}

/* A job cannot end while a task of it is claimed, so its kernel and arguments are read after the claim. */
static void work(Pool *pool, int thread) {
  intptr_t done = 0, task;
  for (int i = 0, threads = pool->threads; i < threads; i++) {
    for (; (task = claim(&pool->members[(thread + i) % threads], i > 0)) >= 0; done++) pool->kernel(pool->args, task, thread);
  }
  if (done) pool->unfinished -= done;
}

static void *serve(void *argument) {
  Member *member = argument;
  Pool *pool = member->pool;
  set_mode(get_mode() | FLUSH);
  for (unsigned seen = 0;;) {
    int64_t since = microseconds();
    for (unsigned spins = 1; pool->job == seen; spins++) {
      relax();
      if (spins % 256) continue;
      sched_yield();
      if (microseconds() - since < 1000) continue;
      pthread_mutex_lock(&pool->lock);
      pool->sleepers++;
      while (pool->job == seen) pthread_cond_wait(&pool->wake, &pool->lock);
      pool->sleepers--;
      pthread_mutex_unlock(&pool->lock);
    }
    seen = pool->job;
    if (pool->stopping) return 0;
    work(pool, member - pool->members);
  }
}

static void announce(Pool *pool) {
  pool->job++;
  if (!pool->sleepers) return;
  pthread_mutex_lock(&pool->lock);
  pthread_cond_broadcast(&pool->wake);
  pthread_mutex_unlock(&pool->lock);
}

void pool_stop(void *argument) {
  Pool *pool = argument;
  pthread_key_delete(pool->owner);
  pool->stopping = 1;
  announce(pool);
  for (int i = 1; i < pool->threads; i++) pthread_join(pool->members[i].handle, 0);
  free(pool);
}

/* A Node worker unloads its libraries as it ends, while the pool's threads still run this one's code. */
static void stay_loaded(void) {
  Dl_info self;
  if (dladdr((void *)stay_loaded, &self)) dlopen(self.dli_fname, RTLD_NOW | RTLD_NODELETE);
}

/* The pool ends with the thread that starts it. If the system refuses a thread, the pool does with fewer. */
intptr_t pool_start(int threads) {
  Pool *pool;
  size_t bytes = sizeof(Pool) + threads * sizeof(Member);
  if (posix_memalign((void **)&pool, 128, bytes)) return 0;
  memset(pool, 0, bytes);
  if (pthread_key_create(&pool->owner, pool_stop)) {
    free(pool);
    return 0;
  }
  pthread_setspecific(pool->owner, pool);
  stay_loaded();
  pthread_mutex_init(&pool->lock, 0);
  pthread_cond_init(&pool->wake, 0);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 8 << 20);
  for (pool->threads = 1; pool->threads < threads; pool->threads++) {
    Member *member = &pool->members[pool->threads];
    member->pool = pool;
    if (pthread_create(&member->handle, &attributes, serve, member)) break;
  }
  pthread_attr_destroy(&attributes);
  pthread_sigmask(SIG_SETMASK, &before, 0);
  return (intptr_t)pool;
}

/* Without a pool, the caller does all the work. */
void pool_run(Pool *pool, Kernel kernel, intptr_t args, intptr_t tasks) {
  uint64_t mode = get_mode();
  set_mode(mode | FLUSH);
  int threads = pool ? pool->threads : 1;
  if (tasks == 1 || threads == 1) {
    for (intptr_t task = 0; task < tasks; task++) kernel(args, task, 0);
  } else {
    pool->kernel = kernel;
    pool->args = args;
    pool->unfinished = tasks;
    for (int i = 0; i < threads; i++) pool->members[i].range = tasks * i / threads | (uint64_t)(tasks * (i + 1) / threads) << 32;
    announce(pool);
    work(pool, 0);
    for (unsigned spins = 1; pool->unfinished; spins++) spins % 256 ? relax() : (void)sched_yield();
  }
  set_mode(mode);
}

/* Gives the address of a JavaScript buffer, and asks for huge pages behind it. */
intptr_t adopt(char *buffer, size_t bytes) {
#ifdef MADV_HUGEPAGE
  size_t page = 1 << 21, skipped = -(uintptr_t)buffer % page;
  if (bytes >= skipped + page) madvise(buffer + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#endif
  return (intptr_t)buffer;
}
`;
