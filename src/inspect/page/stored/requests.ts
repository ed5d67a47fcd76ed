/** Asking the server about stored runs. */
import { useEffect, useState } from 'preact/hooks';

type Parameters = Record<string, string | undefined>;

export interface Answer<Data> {
  data?: Data | undefined;
  /** Why the latest request failed. `data` is then from an earlier one. */
  error?: string;
  isMissing?: boolean;
}

export function addressOf(path: string, parameters: Parameters = {}): string {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(parameters)) if (value) query.set(name, value);
  return `/stored/${path}?${query}`;
}

export async function ask<Data>(address: string, options?: RequestInit): Promise<Answer<Data>> {
  try {
    const response = await fetch(address, options);
    if (response.status === 404) return { isMissing: true };
    return response.ok ? { data: (await response.json()) as Data } : { error: await response.text() };
  } catch {
    return { error: 'The inspector does not answer.' };
  }
}

/** Asks now, again whenever `pulse` changes, and `pause` milliseconds after each answer while the page is in view. */
export function usePolled<Data>(
  address: string,
  pause: (data: Data | undefined) => number,
  pulse: unknown,
): Answer<Data> {
  const [state, setState] = useState<Answer<Data> & { address?: string }>({});
  useEffect(() => {
    const leaving = new AbortController();
    let timer: number | undefined;
    const later = (ms: number): void => {
      if (ms < Infinity) timer = window.setTimeout(() => (document.hidden ? later(500) : void poll()), ms);
    };
    const poll = async (): Promise<void> => {
      const answer = await ask<Data>(address, { signal: leaving.signal });
      if (leaving.signal.aborted) return;
      setState((before) => ({
        ...(answer.error && before.address === address && { data: before.data }),
        ...answer,
        address,
      }));
      later(pause(answer.data));
    };
    void poll();
    return () => (leaving.abort(), clearTimeout(timer));
  }, [address, pulse]);
  return state.address === address ? state : {};
}
