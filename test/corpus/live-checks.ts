import { testChecks } from './run-check.js';

// These start many daemons at once and give them deadlines, so nothing else runs beside them.
testChecks(['ownership', 'hardware', 'files', 'defaults', 'devices', 'field']);
