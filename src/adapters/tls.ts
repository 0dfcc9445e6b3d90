/** Each is PEM text. */
export interface Certificates {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

/** What to say of a handshake that failed over a certificate; null for any other failure. */
export function certificateProblem(reason: string, section: string): string | null {
  if (/alert (certificate|bad certificate|unknown ca)/.test(reason)) {
    return `it wants a client certificate that it trusts. Set ${section}.certificateFile and ${section}.keyFile.`;
  }
  if (reason.includes('altnames')) {
    return 'its certificate is for another host. Connect by a name that the certificate holds.';
  }
  if (reason.includes('certificate')) {
    return `its certificate is not trusted (${reason.split(';')[0]!}). Set ${section}.caFile to the authority that signed it.`;
  }
  return null;
}

/** A server hangs up, talks nonsense or stays silent when only one side speaks TLS. */
export function mayBeTlsMismatch(reason: string): boolean {
  return /closed|ECONNRESET|EPIPE|disconnected|SSL routines|time(d )?out|ETIMEDOUT|no answer in/i.test(
    reason,
  );
}
