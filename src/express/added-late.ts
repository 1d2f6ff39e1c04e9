import { declarationOf } from './declared-path.js';
import { covers } from './declared-routes.js';
import { onMount } from './instrument.js';
import { handlerOf, type Layer, type Router } from './internals.js';
import { RouteNode } from './route-node.js';
import type { RoutingState } from './routing-state.js';
import { routerBehind } from './sub-apps.js';

/**
 * Calls `warn` if `middleware` is added after routes whose requests it would otherwise see. A route
 * that has the handler `except` does not matter. Returns the function to call at each request, since
 * a middleware inside a wrapper shows its place only then.
 */
export function warnIfAddedLate(
  middleware: object,
  warn: () => void,
  except?: unknown,
): (routing: RoutingState) => void {
  let placed = false;

  function check(router: Router, own: Layer): void {
    placed = true;
    const { root } = RouteNode;
    const isMissed = (layer: Layer): boolean =>
      (layer.route?.stack.every((each) => handlerOf(each) !== except) ?? !!routerBehind(layer)) &&
      declarationOf(layer)
        .segments()
        .some((segment) => covers(own, root, root.child(segment)));
    if (router.stack.slice(0, router.stack.indexOf(own)).some(isMissed)) warn();
  }

  onMount(middleware, check);
  return ({ step }) => {
    if (!placed && step?.dispatch.router && step.layer && !step.layer.route)
      check(step.dispatch.router, step.layer);
  };
}
