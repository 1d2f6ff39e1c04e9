// Uses only what the manual of 0.4.6 describes. Each run serves three requests and prints the total.
var TrafficCounter = require('traffic-counter');
var Express = require('express');
var MongoClient = require('mongodb').MongoClient;

var Client = new MongoClient(process.env.MONGODB_URI);
var App = Express();
var Friends = Express.Router();
var Photos = Express.Router();
Photos.get('/:Photo', TrafficCounter.CountTraffic(TrafficCounter.TimeUnit.Hour, 12, Photos));
Photos.get('/:Photo', (_Req, Res) => Res.end());
Friends.use('/Photos', Photos);
App.use('/Friends/:Friend', Friends);

TrafficCounter.on(TrafficCounter.Event.SetupFinished, () => {
  var Server = App.listen(0, '127.0.0.1', async () => {
    for (const Name of ['Peter', 'Fred', 'Ann']) {
      await fetch(`http://127.0.0.1:${Server.address().port}/Friends/${Name}/Photos/1`);
    }
    TrafficCounter.GetPaths((Err, Paths) => {
      if (Err) throw Err;
      var Params = {
        Path: Paths[0],
        TimeUnit: TrafficCounter.TimeUnit.Day,
        Length: 1,
        Cumulative: true,
      };
      TrafficCounter.GetTraffic(Params, (Err, Views) => {
        if (Err) throw Err;
        console.log(Paths.join(), Views);
        Server.close();
        Client.close();
      });
    });
  });
});
TrafficCounter.Setup(Client.db());
