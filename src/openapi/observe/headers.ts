// Headers that browsers, proxies and common middleware add. They say nothing about an operation.

const patternOf = (names: string): RegExp =>
  new RegExp(`^(?:${names.trim().replaceAll('*', '.*').replace(/\s+/g, '|')})$`);

const TRANSPORT = `connection keep-alive transfer-encoding te trailer upgrade* date via pragma
  cache-control content-type content-length content-encoding access-control-* proxy-*`;

export const ROUTINE_REQUEST_HEADER = patternOf(`${TRANSPORT} host user-agent accept accept-*
  authorization cookie origin referer dnt priority expect if-none-match if-modified-since sec-*
  forwarded x-forwarded-* x-real-ip x-original-* true-client-ip x-requested-with cdn-loop cf-*
  cloudfront-* fastly-* fly-* x-amz* x-appengine-* x-azure-* x-cloud-trace-* x-envoy-* x-vercel-*
  x-b3-* x-datadog-* traceparent tracestate baggage sentry-trace postman-token`);

export const ROUTINE_RESPONSE_HEADER = patternOf(`${TRANSPORT} etag vary server x-powered-by
  accept-ranges content-security-policy* cross-origin-* origin-agent-cluster referrer-policy
  permissions-policy strict-transport-security x-content-type-options x-dns-prefetch-control
  x-download-options x-frame-options x-permitted-cross-domain-policies x-xss-protection`);
