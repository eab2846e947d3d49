/** What the page and its worker say to each other. */
export const MODELS = ['GATr', 'Transformer'] as const;
export type ModelName = (typeof MODELS)[number];

export const STEPS = 3000;

export type Request =
  | { readonly kind: 'start'; readonly backend: string }
  | { readonly kind: 'pause'; readonly isPaused: boolean }
  /** `[bodies, 7]`: mass, position, velocity. */
  | { readonly kind: 'predict'; readonly bodies: number[][] };

export type Reply =
  | { readonly kind: 'ready'; readonly backend: string }
  | { readonly kind: 'progress'; readonly step: number; readonly losses: Record<ModelName, number> }
  /** `[bodies, 3]` for each model. */
  | { readonly kind: 'prediction'; readonly points: Record<ModelName, number[][]> }
  | { readonly kind: 'failure'; readonly message: string };
