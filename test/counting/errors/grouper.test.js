import { EventEmitter } from 'node:events';
import { runInNewContext, runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  MAX_ERRORS_PER_SECOND,
  MAX_GROUPS,
  MAX_GROUPS_PER_SOURCE,
} from '../../../src/counting/errors/error-limits.js';
import { ErrorGrouper, OTHER_ERRORS } from '../../../src/counting/errors/grouper.js';
import { Notifier } from '../../../src/support/notifier.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => vi.useRealTimers());

const req = { url: '/pay' };

function setUp(option = true) {
  const codes = [];
  const hear = ({ code }) => codes.push(code);
  const notifier = new Notifier(new EventEmitter().on('Warning', hear).on('RequestError', hear));
  const grouper = new ErrorGrouper(option, notifier);
  return { group: (thrown) => grouper.group(thrown, req), codes, notifier };
}
const groupOf = (thrown, option) => setUp(option).group(thrown);

/** An error with a real stack, made by the function `fn` at `line` of `file`. */
function errorAt({ file = '/srv/1/pay.js', line = 0, fn = 'pay', type = 'Error', message = 'No' }) {
  const code = `(function ${fn}(message) { return new ${type}(message); })`;
  return runInThisContext(code, { filename: file, lineOffset: line })(message);
}

const fail = () => {
  throw new Error('Unreadable');
};
const throwingProxy = new Proxy({}, new Proxy({}, { get: () => fail }));
const revoked = Proxy.revocable(() => {}, {});
revoked.revoke();

describe('grouping', () => {
  test("the message is masked in the stack's head too", () => {
    const { name, message, stack } = groupOf(errorAt({ message: 'No ann@example.com\nin "Oslo"' }));
    expect([name, message]).toEqual(['Error', 'No <email> in <text>']);
    expect(stack).toMatch(/^Error: No <email> in <text>\n {4}at pay \(\/srv\/1\/pay\.js:1:\d+\)\n/);
  });

  test('a group survives other values, moved lines and another deploy folder', () => {
    const { id } = groupOf(errorAt({ message: 'No order 12345678' }));
    const moved = errorAt({ message: 'No order 9f3a77c1', file: '/srv/2/pay.js', line: 40 });
    expect(groupOf(moved).id).toBe(id);
  });

  test('an id never changes, since it is stored', () => {
    expect(groupOf(errorAt({ message: 'No order 7' })).id).toBe('c98a276f94d103d1');
  });

  test.each([{ type: 'TypeError' }, { message: 'Yes' }, { fn: 'refund' }, { file: '/srv/1/b.js' }])(
    'an error with %j is in another group',
    (change) => {
      expect(groupOf(errorAt(change)).id).not.toBe(groupOf(errorAt({})).id);
    },
  );

  const getters = { stack: { get: fail }, name: { get: fail }, message: { get: fail } };
  test.each(
    [
      ['a subclass', new (class Declined extends TypeError {})('No'), 'Declined', 'No'],
      ['a named error', Object.assign(new Error('No'), { name: 'S3Error' }), 'S3Error', 'No'],
      ['data in a name', Object.assign(new Error(), { name: 'User 7' }), 'User <number>', ''],
      ['a DOMException', new DOMException('Late', 'TimeoutError'), 'TimeoutError', 'Late'],
      ["another realm's error", runInNewContext('new RangeError("No")'), 'RangeError', 'No'],
      ['a plain object', { name: 'Ann', message: 'No 7' }, 'Object', 'No <number>'],
      ['an object with no prototype', Object.create(null), 'Object', ''],
      ['a string', 'No 7', 'string', 'No <number>'],
      ['a symbol', Symbol('no'), 'symbol', 'Symbol(no)'],
      ['null', null, 'null', 'null'],
      ['getters that throw', Object.defineProperties(new TypeError(), getters), 'TypeError', ''],
      ['a proxy that throws', throwingProxy, 'Object', ''],
      ['a revoked proxy', revoked.proxy, 'Object', ''],
    ].map(([title, thrown, name, message]) => [title, () => thrown, name, message]),
  )('reads %s', (_title, thrown, name, message) => {
    expect(groupOf(thrown())).toMatchObject({ name, message });
  });

  test('any value gives a group of bounded, well-formed text', () => {
    const anything = fc.anything({ withBigInt: true, withNullPrototype: true, withMap: true });
    const long = fc.string({ unit: 'binary' }).map((text) => text.repeat(500));
    const frames = long.map((text) => `\n    at ${text.slice(0, 401)} (/a.js:1:1)`.repeat(50));
    const field = fc.oneof(anything, long, frames);
    const errors = fc
      .record({ name: field, message: field, stack: field })
      .map((fields) => Object.assign(new Error(), fields));
    const property = fc.property(fc.oneof(anything, errors), (thrown) => {
      const group = groupOf(thrown);
      expect(group.id).toMatch(/^[\da-f]{16}$/);
      for (const [key, limit] of Object.entries({ name: 100, message: 300, stack: 4000 })) {
        expect(group[key].length).toBeLessThanOrEqual(limit);
        expect(group[key].isWellFormed()).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("the app's hook", () => {
  const error = errorAt({ message: 'No Ann' });

  test.each([undefined, true, error])('keeps an error by returning %s', (result) => {
    const hook = vi.fn(() => result);
    expect(groupOf(error, hook)).toEqual(groupOf(error));
    expect(hook.mock.calls).toEqual([[error, req]]);
  });

  test.each([false, () => false, () => null])('%s drops an error', (option) => {
    expect(groupOf(error, option)).toBeUndefined();
  });

  test('replaces the message with a string, which is masked, and keeps the frames', () => {
    const { stack } = groupOf(error, () => 'No user 7');
    expect(stack).toMatch(/^Error: No user <number>\n {4}at pay /);
    expect(stack).not.toContain('No Ann');
  });

  test('replaces the error with another', () => {
    const wrapper = new Error('Wrapped', { cause: error });
    expect(groupOf(wrapper, ({ cause }) => cause)).toEqual(groupOf(error));
  });

  test.each([
    ['throws', fail],
    ['is async', async () => fail()],
    ['returns a number', () => 7],
  ])('that %s is reported, and the error is counted without its text', (_title, hook) => {
    const { group, codes } = setUp(hook);
    expect(group(error)).toBe(OTHER_ERRORS);
    expect(codes).toEqual(['TC_HOOK_FAILED']);
  });

  test('may throw a value that cannot be read', () => {
    const rethrow = (thrown) => {
      throw thrown;
    };
    expect(groupOf(throwingProxy, rethrow)).toBe(OTHER_ERRORS);
  });
});

describe('limits', () => {
  const times = (length, make) => Array.from({ length }, (_, index) => make(index));
  const word = (index) => String(index).replace(/\d/g, (digit) => 'ghijklmnop'[digit]);

  test('in a flood errors are counted without being read, until the next second', () => {
    const { group, codes } = setUp((thrown) => thrown !== 'expected');
    expect(times(MAX_ERRORS_PER_SECOND, () => group('No'))).not.toContain(OTHER_ERRORS);
    const get = vi.fn();
    expect(times(2, () => group(new Proxy({}, { get })))).toEqual([OTHER_ERRORS, OTHER_ERRORS]);
    expect(get).not.toHaveBeenCalled();
    expect(group('expected')).toBeUndefined();
    expect(codes).toEqual(['TC_TOO_MANY_ERRORS']);
    vi.advanceTimersByTime(1000);
    expect(group('No').message).toBe('No');
  });

  test("long messages use up a second's work sooner", () => {
    const { group } = setUp();
    const groups = times(10, () => group(new Error('x '.repeat(50_000))));
    expect(groups.indexOf(OTHER_ERRORS)).toBe(5);
  });

  test('one function with ever new messages leaves room for other errors', () => {
    const { group } = setUp();
    const groups = times(200, (index) => group(errorAt({ message: `No ${word(index)}` })));
    expect(groups.indexOf(OTHER_ERRORS)).toBe(MAX_GROUPS_PER_SOURCE);
    expect(group(errorAt({ fn: 'refund' })).name).toBe('Error');
  });

  test("a counter's middlewares share its groups, and have room again after a day", () => {
    const { group, notifier } = setUp();
    const groups = times(MAX_GROUPS, (index) => group(errorAt({ fn: `f${index}` })));
    expect(groups).not.toContain(OTHER_ERRORS);
    vi.advanceTimersByTime(1000);
    expect(new ErrorGrouper(true, notifier).group('New', req)).toBe(OTHER_ERRORS);
    expect(group(errorAt({ fn: 'f0' })).id).toBe(groups[0].id);
    vi.advanceTimersByTime(24 * 3600 * 1000);
    expect(group('New').message).toBe('New');
  });
});
