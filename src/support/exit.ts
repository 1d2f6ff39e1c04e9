const tasks = new Set<() => void>();

/** Runs `task` once when the process is about to end for lack of work. All counters share one listener. */
export function runAtExit(task: () => void): void {
  if (tasks.size === 0) process.once('beforeExit', runAll);
  tasks.add(task);
}

export function cancelAtExit(task: () => void): void {
  if (tasks.delete(task) && tasks.size === 0) process.off('beforeExit', runAll);
}

function runAll(): void {
  const due = [...tasks];
  tasks.clear();
  for (const task of due) task();
}
