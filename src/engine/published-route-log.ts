import { RouteLog } from '../counting/route-log.js';
import type { Router } from '../express/internals.js';
import type { RouteNote } from '../store/store.js';
import { RoutePublisher } from './route-publisher.js';

/** A route log that tells a publisher of each app that it meets, and of each flush. */
export class PublishedRouteLog extends RouteLog {
  readonly publisher: RoutePublisher = new RoutePublisher((root) => this.inventory(root));
  /** That of the latest request, which spares the next one a look-up. */
  #latestRoot: Router | undefined = undefined;

  override noteApp(root: Router | undefined): void {
    super.noteApp(root);
    if (!root || root === this.#latestRoot) return;
    this.#latestRoot = root;
    this.publisher.addRoot(root);
  }

  override take(): RouteNote[] {
    this.publisher.flushing();
    return super.take();
  }
}
