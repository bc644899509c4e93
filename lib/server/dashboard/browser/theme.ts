type Theme = 'light' | 'dark';

const STORAGE_KEY = 'eureka-theme';

export function currentTheme(): Theme {
  const chosen = document.documentElement.dataset.theme;
  if (chosen === 'light' || chosen === 'dark') return chosen;
  return matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
}

export function chooseTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
  withStorage(() => localStorage.setItem(STORAGE_KEY, theme));
}

export function restoreTheme(): void {
  withStorage(
    () => (document.documentElement.dataset.theme = localStorage.getItem(STORAGE_KEY) ?? ''),
  );
}

function withStorage(use: () => void): void {
  try {
    use();
  } catch {
    // Where storage is blocked, the choice lasts as long as the page.
  }
}
