import 'reflect-metadata';
import fc from 'fast-check';

// One fixed seed keeps CI free of flakes; set SEED to explore further or to replay a failure.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 8761) });
