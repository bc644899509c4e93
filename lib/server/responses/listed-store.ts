import type { InstanceStore } from '../registry/instance-store.js';

/** What listings and streams are made from: the local store, or it and remote regions together. */
export type ListedStore = Pick<
  InstanceStore,
  'budget' | 'clock' | 'entries' | 'revision' | 'hashCode' | 'observe'
>;
