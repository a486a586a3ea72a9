import type { ReactNode } from 'react';

export const metadata = { title: 'Notes' };

export default function Layout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body style={{ fontFamily: 'system-ui', maxWidth: '36rem', margin: '2rem auto' }}>{children}</body>
    </html>
  );
}
