// `cupric/mcp`: commands as tools of a Model Context Protocol server.

export { registerTools } from './register-tools.js';
