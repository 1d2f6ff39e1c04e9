// What goes wrong in the shop. These errors are really thrown, so the dashboard shows their stacks.

class TimeoutError extends Error {
  status = 504;
}
class ConnectionError extends Error {}

/** The bug of the latest release: the mobile apps send a saved address as an object, and not as text. */
function shippingLabel(order) {
  return order.address.trim().toUpperCase();
}

function placeOrder() {
  return shippingLabel({ address: { street: '1 High Street' } });
}

function querySearchIndex() {
  throw new TimeoutError('The search index did not answer within 2000 ms');
}

function queryStock() {
  throw new ConnectionError('Lost the connection to stock server 3');
}

/** The function that fails, by the name of the route that calls it. */
export function faultOf(name) {
  return { '/api/checkout': placeOrder, '/api/search': querySearchIndex }[name] ?? queryStock;
}
