import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';

/** A machine with no mongod and no download site, whose programs are the given shell scripts. */
function machineWith(programs) {
  const folder = mkdtempSync(join(tmpdir(), 'find mongod-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, script] of Object.entries(programs)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), `#!/bin/sh\nPATH=/usr/bin:/bin\n${script}`, { mode: 0o755 });
  }
  const env = {
    PATH: folder,
    HOME: folder,
    XDG_CACHE_HOME: folder,
    MONGOMS_DOWNLOAD_MIRROR: 'unreachable',
  };
  const code = `import { findMongod } from './scripts/mongod.js';
    console.log(JSON.stringify((await findMongod()) ?? null));`;
  return {
    prefix: join(folder, 'traffic-counter/conda-forge'),
    installs: () => readFileSync(join(folder, 'installs'), 'utf8').trim().split('\n'),
    async find() {
      const args = ['--input-type=module', '--eval', code];
      const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env });
      return { found: JSON.parse(stdout), said: stderr };
    },
  };
}

const INSTALLER = `echo "$@" >> "$HOME/installs"
while [ "$1" != --prefix ]; do shift; done
[ -e "$2" ] && exit 1
mkdir -p "$2/bin"
printf '#!/bin/sh\\necho db version v8.0.1' > "$2/bin/mongod"
chmod +x "$2/bin/mongod"`;

describe.skipIf(process.platform === 'win32')('findMongod, with nothing to download', () => {
  test.each(['micromamba', 'mamba', 'conda'])(
    'has %s install from conda-forge, once',
    async (name) => {
      const { find, installs, prefix } = machineWith({ [name]: INSTALLER });
      const expected = { systemBinary: join(prefix, 'bin/mongod'), version: '8.0.1' };
      expect((await find()).found).toEqual(expected);
      expect(await find()).toEqual({ found: expected, said: '' });
      expect(installs()).toEqual([
        expect.stringMatching(/--override-channels --channel conda-forge mongodb=8\.0$/),
      ]);
    },
  );

  test('installs again over a cached mongod that does not run', async () => {
    const broken = { 'traffic-counter/conda-forge/bin/mongod': 'exit 127' };
    const { find } = machineWith({ micromamba: INSTALLER, ...broken });
    expect((await find()).found.version).toBe('8.0.1');
  });

  test("gives a failed installer's reason, and says what to install", async () => {
    const { find } = machineWith({ conda: 'echo nothing provides mongodb >&2; exit 1' });
    const { found, said } = await find();
    expect(found).toBeNull();
    expect(said).toMatch(/nothing provides mongodb\n.*Install MongoDB Community Server/);
  });
});
