// Reads V8's stack traces, whose frames are `at name (file:line:column)` or `at file:line:column`.
import { unescape as unescapeUrl } from 'node:querystring';
import type { ThrownText } from './read-thrown.js';

const MAX_READ = 8000;
const MAX_FRAMES = 20;
const MAX_FRAME_LENGTH = 500;

const FRAME_START = '    at ';
const POSITION = /:\d+:\d+\)?$/;
const NO_POSITION = /(?:<anonymous>\)?|\(native\)|\(index \d+\))$/;
const NOT_THE_APP = /^(?:node:|wasm:|eval at )|(?:^|\/)node_modules\//;

/** The stack's frames, without its head or what a library has appended: both hold messages. */
export function framesOf({ message, stack }: ThrownText): string[] {
  // The message is skipped by its length, since it can have lines that look like frames.
  const messageStart = stack.slice(0, MAX_FRAME_LENGTH).indexOf(': ') + 2;
  const start = stack.startsWith(message, messageStart) ? messageStart + message.length : 0;
  const frames: string[] = [];
  for (const line of stack.slice(start, start + MAX_READ).split('\n')) {
    if (line.startsWith(FRAME_START)) {
      if (isFrame(line) && frames.push(line) === MAX_FRAMES) break;
    } else if (frames.length > 0) break;
  }
  return frames;
}

function isFrame(line: string): boolean {
  return line.length <= MAX_FRAME_LENGTH && (POSITION.test(line) || NO_POSITION.test(line));
}

/**
 * The function and file of the app's own top frame, or an empty string. It has no line number, and
 * of the file only its path within `appFolder`, or else its name, so a deploy does not change it.
 */
export function originOf(frames: readonly string[], appFolder: string | undefined): string {
  for (const frame of frames) {
    if (!POSITION.test(frame)) continue;
    const text = frame.slice(FRAME_START.length).replace(/^async /, '');
    const bracket = text.endsWith(')') ? text.indexOf(' (') : -1;
    const file = pathOf(text.slice(bracket < 0 ? 0 : bracket + 2).replace(POSITION, ''));
    if (NOT_THE_APP.test(file)) continue;
    const start =
      appFolder && file.startsWith(appFolder) ? appFolder.length : file.lastIndexOf('/') + 1;
    return `${text.slice(0, bracket + 1)}${file.slice(start)}`;
  }
  return '';
}

/** The folder whose node_modules holds `packageFolder`. Unlike `cwd`, it moves with the app. */
export function appFolderOf(packageFolder: string): string | undefined {
  const path = pathOf(packageFolder);
  const end = path.indexOf('/node_modules/');
  return end < 0 ? undefined : path.slice(0, end + 1);
}

/** Gives one spelling to a path, on any platform, and to the URL that an ES module's frame has. */
function pathOf(location: string): string {
  if (!location.startsWith('file://')) return location.replaceAll('\\', '/');
  const [path = ''] = location.slice('file://'.length).split('?');
  return unescapeUrl(path).replace(/^\/(?=[a-z]:)/i, '');
}
