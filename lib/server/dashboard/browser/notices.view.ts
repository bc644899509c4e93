import type { Overview } from '../views.js';
import { RELEASE } from './actions.js';
import { actionButton } from './actions.view.js';
import { type Child, h, type View } from './dom.js';
import { count, duration } from './format.js';
import type { Store } from './store.js';

type Kind = 'danger' | 'warning' | 'info';

/** Only the title is an alert: a screen reader would repeat a text that counts down. */
function notice(kind: Kind, title: string, text: string, action?: Child): View {
  const words = h('div', {}, h('strong', { role: 'alert' }, title), h('p', {}, text));
  return h(`div.notice.${kind}`, { key: title }, words, action);
}

export function notices(store: Store): View {
  const { failure, overview } = store.state;
  const stale = overview ? ' What you see may be out of date.' : '';
  return h(
    'div.notices',
    {},
    failure && notice('danger', 'The page is not being updated', `${failure}.${stale}`),
    overview && registryNotices(store, overview),
  );
}

function registryNotices(store: Store, overview: Overview): Child {
  const { renewals, selfPreservation, isOpen, isAdmin } = overview;
  const { enabled, active, reason = '', heldInstances, remainingMs = 0 } = selfPreservation;
  const unreachable = [
    ...overview.peers.filter((peer) => !peer.available && peer.lastError).map(({ url }) => url),
    ...overview.regions.filter(({ failure }) => failure).map(({ name }) => `the region ${name}`),
  ];
  return [
    !isOpen &&
      notice('info', 'Starting', 'This node refuses reads until it has copied from its peers.'),
    active &&
      notice(
        'danger',
        'Self-preservation is on',
        `${reason}. Keeping ${count(heldInstances, 'expired instance')} for at most ` +
          `${duration(remainingMs)} more, so clients may be sent to instances that are gone.`,
        isAdmin && actionButton(store, RELEASE),
      ),
    !active &&
      renewals.isLow &&
      notice(
        'warning',
        'Renewals are below the threshold',
        `${count(renewals.lastMinute)} arrived in the last minute, of ${count(renewals.expected)} expected.`,
      ),
    unreachable.length > 0 &&
      notice(
        'warning',
        'Other registries do not answer',
        `Cannot reach ${unreachable.join(', ')}.`,
      ),
    !enabled &&
      notice(
        'info',
        'Self-preservation is disabled',
        'In a network failure, healthy instances are evicted when their leases expire.',
      ),
  ];
}
