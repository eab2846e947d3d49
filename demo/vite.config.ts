import { defineConfig } from 'vite';

/** Cross-origin isolation lets `simd` use threads. */
const headers = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export default defineConfig({
  server: { headers },
  // Otherwise the worker's imports are found late, and the page loads twice.
  optimizeDeps: { entries: ['main.ts', 'worker.ts'] },
  worker: { format: 'es' },
});
