// Loaded ahead of a program that runs with --expose-gc. On SIGUSR2 it prints what is in use.
process.on('SIGUSR2', () => {
  globalThis.gc();
  // Buffers are freed in the background; a second collection waits for that.
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  console.log(`In use: ${(heapUsed + external) / 1e6} MB`);
});
