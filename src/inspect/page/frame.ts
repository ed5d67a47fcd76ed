/** The window around the page. */
import { useEffect } from 'preact/hooks';

export function useTitle(title: string | undefined): void {
  useEffect(() => void (document.title = `${title ? `${title} · ` : ''}taskchart inspector`), [title]);
}

/** On a narrow screen the run is below the list, where choosing it would otherwise seem to do nothing. */
export function revealRun(): void {
  const nav = document.querySelector('nav')!;
  if (nav.offsetWidth === document.body.offsetWidth) scrollTo({ top: nav.offsetHeight });
}
