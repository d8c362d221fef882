/**
 * What Piscina loads. It would `require` an ES module, and Node 20 kills the whole process if the thread is ended during
 * that, as it is when a solve finishes while its workers start. So this CommonJS file imports the real worker.
 */
const worker = import("./worker.js");

export = async (packet: never): Promise<unknown> => (await worker).default(packet);
