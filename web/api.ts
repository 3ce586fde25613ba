export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const isUnauthorized = (error: unknown): boolean => error instanceof HttpError && error.status === 401;

/** An error as a message for the user. `fetch` fails with a TypeError or a DOMException, whose messages do not help. */
export const explain = (error: unknown): string =>
  error instanceof Error && !(error instanceof TypeError || error instanceof DOMException)
    ? error.message
    : 'the daemon does not answer';

export interface RequestOptions {
  readonly method?: string;
  readonly body?: object | undefined;
  readonly signal?: AbortSignal;
}

const TIMEOUT_MS = 10_000;

async function request(
  token: string,
  path: string,
  { method, body, signal }: RequestOptions,
): Promise<Response> {
  const response = await fetch(`api/${path}`, {
    method,
    signal: signal ?? AbortSignal.timeout(TIMEOUT_MS),
    body: body && JSON.stringify(body),
    headers: token ? { authorization: `Bearer ${encodeURI(token)}` } : {},
  });
  if (response.ok) return response;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new HttpError(response.status, error ?? `the server answers ${response.status}`);
}

export const fetchJson = async <T>(token: string, path: string, options: RequestOptions = {}): Promise<T> =>
  (await (await request(token, path, options)).json()) as T;

async function* frames({ body }: Response): AsyncGenerator<readonly [name: string, data: unknown]> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', chunk; (chunk = await reader?.read()) && !chunk.done;) {
    const whole = (rest + chunk.value).split('\n\n');
    rest = whole.pop() ?? '';
    for (const frame of whole) {
      const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(frame) ?? [];
      if (name && data) yield [name, JSON.parse(data)];
    }
  }
}

/** Opens the event stream with `fetch`, since an EventSource cannot send the token. */
export const openEvents = async (token: string, signal: AbortSignal): Promise<ReturnType<typeof frames>> =>
  frames(await request(token, 'events', { signal }));
