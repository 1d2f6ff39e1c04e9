import { readFileSync } from 'node:fs';
import { TimeUnit } from '../../src/index.js';
import { freshCounter } from './counter.js';

const AsyncFunction = (async () => {}).constructor;

/** The first code block under a heading of docs/frameworks.md. */
export function recipe(heading) {
  const page = readFileSync('docs/frameworks.md', 'utf8');
  const [, section] = page.split(`# ${heading}\n`);
  return section.match(/```js\n(.*?)```/s)[1];
}

/**
 * Runs a recipe with a counter of its own, and returns that and the recipe's `app`. `scope` has the
 * variables that the recipe expects, and `load` imports a package.
 */
export async function runRecipe(heading, scope, load) {
  const counter = await freshCounter();
  const code = recipe(heading).replace(
    /^import (?:(\w+), )?\{(.*)\} from (.*);$/gm,
    (_line, main, named, from) =>
      `const {${main ? `default: ${main},` : ''}${named}} = await load(${from});`,
  );
  const run = new AsyncFunction('load', ...Object.keys(scope), `${code}; return { app };`);
  const own = { CountAll: counter.CountAll, TimeUnit };
  const loadAny = (name) => (name === 'traffic-counter' ? own : load(name));
  return { counter, ...(await run(loadAny, ...Object.values(scope))) };
}
