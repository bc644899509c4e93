import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Access } from '../api/route.js';

/** Decides what the sender of a request may do. */
@Injectable()
export class AccessControl {
  allows(_request: IncomingMessage, _access: Access, _app?: string): boolean {
    return true;
  }
}
