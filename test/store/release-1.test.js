import { readFileSync } from 'node:fs';
import express from 'express';
import { BSON } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, setClock, viewsByPath } from '../support/counter.js';
import { ok, serve } from '../support/express.js';
import { freshDb, mongod } from '../support/mongo.js';
import { documents, refusing } from './support.js';

// scripts/record-release-1.js took these from the real release. Each step that counts has one request
// to /a and one to /b, by the hour.
const recorded = readFileSync('test/fixtures/release-1-commands.ndjson', 'utf8')
  .trim()
  .split('\n')
  .map((line) => BSON.EJSON.parse(line));
const commandsOf = (step) =>
  recorded.filter((each) => each.step === step).map((each) => each.command);

async function oldWrite(db, step) {
  for (const command of commandsOf(step))
    expect((await db.command(command)).writeErrors).toBeUndefined();
}

/** What release 1.0 reads: the views of /a, of each path, and of the tenant. */
async function oldRead(db) {
  const [[traffic], report, [breakdown]] = await Promise.all(
    ['traffic', 'report', 'breakdown'].map((step) =>
      documents(db).aggregate(commandsOf(step)[0].pipeline).toArray(),
    ),
  );
  return [traffic.sums.GET, report.map(({ sums }) => sums.GET), breakdown.views];
}

async function startNew(db, countAll) {
  const counter = await freshCounter(db, { FlushIntervalMs: 1e6, Release: 'v2' });
  const app = express();
  app.use(countAll(counter, app, { By: { tenant: () => 'acme' } })).get(['/a', '/b'], ok);
  const { send } = await serve(app);
  return { counter, sendBoth: () => Promise.all([send('/a'), send('/b')]) };
}

// Release 1.0 needs MongoDB 6.
describe.skipIf(!(Number.parseInt(mongod?.version, 10) >= 6))('beside release 1.0', () => {
  test.each([
    [
      'the same unit',
      (counter, app, options) => counter.CountAll(TimeUnit.Hour, 900, app, options),
    ],
    ['the default units', (counter, app, options) => counter.CountAll(app, options)],
  ])(
    'a rolling deploy to %s, a rollback and a second deploy lose nothing',
    async (_units, countAll) => {
      const db = freshDb();
      const link = refusing(db);
      await oldWrite(db, 'start');

      setClock('2100-01-01T10:20Z');
      const { counter, sendBoth } = await startNew(link, countAll);
      await sendBoth();
      await Promise.all([counter.Flush(), oldWrite(db, 'overlap')]);
      await oldWrite(db, 'close');
      expect(await viewsByPath(counter)).toEqual({ '/a': 3, '/b': 3 });
      expect(await oldRead(db)).toEqual([3, [3, 3], 6]);

      // The new release ends with an entry that it could not fold. It waits in the journal.
      await sendBoth();
      const closed = Object.assign(new Error('closed'), { name: 'MongoNotConnectedError' });
      link.refuse = (command) => command.update && closed;
      await expect(counter.Close()).rejects.toThrow(/stored the counts, but the next process/);
      await oldWrite(db, 'rollback');
      expect(await oldRead(db)).toEqual([4, [4, 4], 8]);
      expect(await documents(db).findOne({ '_id.kind': 'format' })).toMatchObject({ version: 1 });

      setClock('2100-01-03');
      const again = await freshCounter(db);
      for (const window of [
        { TimeUnit: TimeUnit.Hour, Length: 100 },
        { TimeUnit: TimeUnit.Day, Length: 9 },
      ]) {
        expect(await viewsByPath(again, window)).toEqual({ '/a': 5, '/b': 5 });
        expect(await again.GetBreakdown({ By: 'tenant', ...window })).toEqual([
          { Value: 'acme', Views: 10 },
        ]);
      }
      expect(await oldRead(db)).toEqual([5, [5, 5], 10]);
      expect(again.heard).toEqual([]);
    },
  );
});
