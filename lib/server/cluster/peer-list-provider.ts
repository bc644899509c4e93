/** Provide this anywhere in a server to take its peers from somewhere other than the service URLs. */
export abstract class PeerListProvider {
  /** Service URLs, which may hold credentials and may include this node. */
  abstract getPeerUrls(): readonly string[] | Promise<readonly string[]>;
}
