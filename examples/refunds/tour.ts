/** Commands to paste into another terminal. */
export function tour(origin: string, managerToken: string): string {
  const curl = (id: string) => `curl -w ' %{http_code}\\n' ${origin}/refunds/${id}`;
  const ask = (id: string, orderId: string, cents: number) =>
    `${curl(id)} -X PUT -d '${JSON.stringify({ orderId, cents })}'`;
  return `Refunds are served at ${origin}. Ctrl-C stops the service, and undoes those that still wait.

# A small refund is paid at once. Sent again, it pays nothing more.
${ask('r1', 'order-1', 2_000)}

# One above $100 waits for a manager.
${ask('r2', 'order-1', 30_000)}
${curl('r2/verdict')} -H 'Authorization: Bearer ${managerToken}' -d '{"approved":true}'
${curl('r2')}

# Declared failures: more than is left, and a closed account, for which the first payout is reversed.
${ask('r3', 'order-1', 99_000)}
${ask('r4', 'order-2', 5_000)}
`;
}
