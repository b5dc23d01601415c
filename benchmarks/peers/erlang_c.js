// One function of erlang-c-js, behind the protocol of `fmsref check`. Usage: node erlang_c.js FUNCTION
const lib = require("erlang-c-js");
const parts = (c) => [lib.getAN(c.load, c.servers), lib.getFactorial(c.servers), c.load, c.servers];
const adapters = {
  getIntensity: (c) => lib.getIntensity(c.arrival_rate, 1 / c.service_rate, 1),
  getErlangC: (c) => lib.getErlangC(...parts(c)),
  getPW: (c) => lib.getPW(lib.getX(...parts(c)), lib.getY(c.load, c.servers)),
  getServiceLevel: (c) => lib.getServiceLevel(lib.getErlangC(...parts(c)), c.load, c.servers, c.time, 1),
  getFullServiceLevel: (c) => lib.getFullServiceLevel(c.load, c.servers, c.time, 1),
  getNumberOfAgents: (c) => lib.getNumberOfAgents(c.load, 1, 1, c.target, c.time, 0, 0),
  checkMaxOccupancy: (c) => lib.checkMaxOccupancy(c.load, 1, c.target),
};
require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => console.log(String(Number(adapters[process.argv[2]](JSON.parse(line))))));
