BEGIN TRANSACTION;
CREATE TABLE cdp_charges (
	"plan" TEXT NOT NULL, 
	position BIGINT, 
	charge TEXT, 
	part TEXT, 
	kind TEXT, 
	pool TEXT, 
	period TEXT, 
	applied DATE, 
	amount TEXT, 
	cents BIGINT, 
	cause BIGINT, 
	restates BIGINT
);
INSERT INTO "cdp_charges" VALUES('both-charges',181,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,180,NULL);
INSERT INTO "cdp_charges" VALUES('both-charges',184,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','-3000.00',-300000,183,181);
INSERT INTO "cdp_charges" VALUES('both-charges',185,'overage-ds1-2005-02','assessed','overage','ds1','2005-02/2005-07','2005-08-05','1928.57',192857,183,NULL);
INSERT INTO "cdp_charges" VALUES('both-charges',189,'overage-ds1-2005-02','dispute-186','overage','ds1','2005-02/2005-07','2005-09-05','-200.00',-20000,188,NULL);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',73,'termination-72','assessed','termination',NULL,NULL,'2005-09-01','15001.00',1500100,72,NULL);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',74,'minimum-period-72','assessed','minimum-period',NULL,NULL,'2005-09-01','25000.00',2500000,72,NULL);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',77,'termination-72','dispute-75','termination',NULL,NULL,'2005-09-20','-1.00',-100,76,NULL);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',79,'minimum-period-72','assessed','minimum-period',NULL,NULL,'2005-09-01','-25000.00',-2500000,78,74);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',81,'termination-80','assessed','termination',NULL,NULL,'2005-10-01','17144.00',1714400,80,NULL);
INSERT INTO "cdp_charges" VALUES('cancelled-twice',82,'minimum-period-80','assessed','minimum-period',NULL,NULL,'2005-10-01','20000.00',2000000,80,NULL);
INSERT INTO "cdp_charges" VALUES('disputed-credit',198,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,197,NULL);
INSERT INTO "cdp_charges" VALUES('disputed-credit',200,'goodwill-199','assessed','goodwill',NULL,NULL,'2005-08-10','-50.00',-5000,199,NULL);
INSERT INTO "cdp_charges" VALUES('early-bill',143,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,142,NULL);
INSERT INTO "cdp_charges" VALUES('gained-overage',91,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,90,NULL);
INSERT INTO "cdp_charges" VALUES('gained-overage',94,'shortfall-ds1-2005-02','dispute-92','shortfall','ds1','2005-02/2005-07','2005-09-01','-1000.00',-100000,93,NULL);
INSERT INTO "cdp_charges" VALUES('gained-overage',96,'overage-ds1-2005-02','assessed','overage','ds1','2005-02/2005-07','2005-08-05','1928.57',192857,95,NULL);
INSERT INTO "cdp_charges" VALUES('healthy',9,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,8,NULL);
INSERT INTO "cdp_charges" VALUES('healthy',14,'shortfall-ds1-2005-02','dispute-11','shortfall','ds1','2005-02/2005-07','2005-09-01','-1000.00',-100000,13,NULL);
INSERT INTO "cdp_charges" VALUES('healthy',16,'goodwill-15','assessed','goodwill',NULL,NULL,'2005-09-02','-250.00',-25000,15,NULL);
INSERT INTO "cdp_charges" VALUES('lost',47,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,46,NULL);
INSERT INTO "cdp_charges" VALUES('moved',133,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-12-31','3000.00',300000,132,NULL);
INSERT INTO "cdp_charges" VALUES('named-payment',33,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,32,NULL);
INSERT INTO "cdp_charges" VALUES('named-payment',37,'shortfall-ds1-2005-08','assessed','shortfall','ds1','2005-08/2006-01','2006-02-05','3000.00',300000,36,NULL);
INSERT INTO "cdp_charges" VALUES('overlapping',211,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,210,NULL);
INSERT INTO "cdp_charges" VALUES('overlapping',214,'shortfall-ds1-2005-02','dispute-212','shortfall','ds1','2005-02/2005-07','2005-09-20','-500.00',-50000,213,NULL);
INSERT INTO "cdp_charges" VALUES('overlapping',217,'shortfall-ds1-2005-02','dispute-215','shortfall','ds1','2005-02/2005-07','2005-09-25','-300.00',-30000,216,NULL);
INSERT INTO "cdp_charges" VALUES('partly-upheld',59,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,58,NULL);
INSERT INTO "cdp_charges" VALUES('past-deadline',168,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-12-31','3000.00',300000,167,NULL);
INSERT INTO "cdp_charges" VALUES('past-deadline',172,'shortfall-ds1-2005-02','dispute-170','shortfall','ds1','2005-02/2005-07','2006-06-10','-100.00',-10000,171,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-settled',120,'overage-ds1-2005-02','assessed','overage','ds1','2005-02/2005-07','2005-08-05','4140.00',414000,119,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-settled',123,'overage-ds1-2005-02','dispute-121','overage','ds1','2005-02/2005-07','2005-09-01','-300.00',-30000,122,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-upheld',105,'overage-ds1-2005-02','assessed','overage','ds1','2005-02/2005-07','2005-08-05','4140.00',414000,104,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-upheld',108,'overage-ds1-2005-02','dispute-106','overage','ds1','2005-02/2005-07','2005-09-01','-500.00',-50000,107,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-upheld',110,'overage-ds1-2005-02','raise','overage','ds1','2005-02/2005-07','2005-10-01','-4140.00',-414000,109,NULL);
INSERT INTO "cdp_charges" VALUES('raised-after-upheld',111,'overage-ds1-2005-02','dispute-106','overage','ds1','2005-02/2005-07','2005-09-01','500.00',50000,109,108);
INSERT INTO "cdp_charges" VALUES('voided-true-up',153,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','3000.00',300000,152,NULL);
INSERT INTO "cdp_charges" VALUES('voided-true-up',156,'shortfall-ds1-2005-02','dispute-154','shortfall','ds1','2005-02/2005-07','2005-09-01','-1000.00',-100000,155,NULL);
INSERT INTO "cdp_charges" VALUES('voided-true-up',158,'shortfall-ds1-2005-02','dispute-154','shortfall','ds1','2005-02/2005-07','2005-09-01','1000.00',100000,157,156);
INSERT INTO "cdp_charges" VALUES('voided-true-up',159,'shortfall-ds1-2005-02','assessed','shortfall','ds1','2005-02/2005-07','2005-08-05','-3000.00',-300000,157,153);
CREATE TABLE cdp_levels (
	"plan" TEXT NOT NULL, 
	pool TEXT, 
	first_day DATE, 
	last_day DATE, 
	minimum TEXT, 
	maximum TEXT, 
	provisional BOOLEAN
);
INSERT INTO "cdp_levels" VALUES('both-charges','ds1','2005-01-15','2005-01-31','900','1170',0);
INSERT INTO "cdp_levels" VALUES('both-charges','ds1','2005-02-01',NULL,'500','650',0);
INSERT INTO "cdp_levels" VALUES('cancelled-twice','ds1','2005-01-15','2005-09-30','900','1170',0);
INSERT INTO "cdp_levels" VALUES('cancelled-twice','ds1','2005-10-01',NULL,'0','0',0);
INSERT INTO "cdp_levels" VALUES('disputed-credit','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('early-bill','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('gained-overage','ds1','2005-01-15','2005-01-31','900','1170',0);
INSERT INTO "cdp_levels" VALUES('gained-overage','ds1','2005-02-01',NULL,'500','650',0);
INSERT INTO "cdp_levels" VALUES('healthy','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('lost','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('moved','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('named-payment','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('overlapping','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('partly-upheld','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('past-deadline','ds1','2005-01-15',NULL,'900','1170',0);
INSERT INTO "cdp_levels" VALUES('raised-after-settled','ds1','2005-01-15','2005-09-30','900','1170',0);
INSERT INTO "cdp_levels" VALUES('raised-after-settled','ds1','2005-10-01',NULL,'1260','1638',0);
INSERT INTO "cdp_levels" VALUES('raised-after-upheld','ds1','2005-01-15','2005-09-30','900','1170',0);
INSERT INTO "cdp_levels" VALUES('raised-after-upheld','ds1','2005-10-01',NULL,'1260','1638',0);
INSERT INTO "cdp_levels" VALUES('voided-true-up','ds1','2005-01-15',NULL,'900','1170',0);
CREATE TABLE cdp_open_disputes (
	"plan" TEXT NOT NULL, 
	position BIGINT, 
	charge TEXT, 
	opened DATE, 
	amount TEXT, 
	withheld TEXT, 
	claim_number TEXT, 
	reason TEXT
);
CREATE TABLE cdp_plans (
	"plan" TEXT NOT NULL, 
	customer TEXT, 
	tariff TEXT, 
	subscribed DATE, 
	bill_day BIGINT, 
	position BIGINT
);
INSERT INTO "cdp_plans" VALUES('both-charges','Example Carrier','fcc1','2005-01-15',1,189);
INSERT INTO "cdp_plans" VALUES('cancelled-twice','Example Carrier','fcc1','2005-01-15',1,82);
INSERT INTO "cdp_plans" VALUES('disputed-credit','Example Carrier','fcc1','2005-01-15',1,202);
INSERT INTO "cdp_plans" VALUES('early-bill','Example Carrier','fcc1','2005-01-15',1,144);
INSERT INTO "cdp_plans" VALUES('gained-overage','Example Carrier','fcc1','2005-01-15',1,96);
INSERT INTO "cdp_plans" VALUES('healthy','Example Carrier','fcc1','2005-01-15',1,18);
INSERT INTO "cdp_plans" VALUES('lost','Example Carrier','fcc1','2005-01-15',1,50);
INSERT INTO "cdp_plans" VALUES('moved','Example Carrier','fcc1','2005-01-15',1,134);
INSERT INTO "cdp_plans" VALUES('named-payment','Example Carrier','fcc1','2005-01-15',1,38);
INSERT INTO "cdp_plans" VALUES('overlapping','Example Carrier','fcc1','2005-01-15',1,217);
INSERT INTO "cdp_plans" VALUES('partly-upheld','Example Carrier','fcc1','2005-01-15',1,61);
INSERT INTO "cdp_plans" VALUES('past-deadline','Example Carrier','fcc1','2005-01-15',1,172);
INSERT INTO "cdp_plans" VALUES('raised-after-settled','Example Carrier','fcc1','2005-01-15',1,124);
INSERT INTO "cdp_plans" VALUES('raised-after-upheld','Example Carrier','fcc1','2005-01-15',1,111);
INSERT INTO "cdp_plans" VALUES('voided-true-up','Example Carrier','fcc1','2005-01-15',1,159);
CREATE TABLE cdp_positions (
	name TEXT NOT NULL, 
	source TEXT NOT NULL, 
	position BIGINT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "cdp_positions" VALUES('views','urn:cdp-ledger:956597b593089c220b4bca82d7befbae',217);
CREATE TABLE cdp_rates (
	"plan" TEXT NOT NULL, 
	service TEXT, 
	element TEXT, 
	first_day DATE, 
	last_day DATE, 
	rate TEXT
);
INSERT INTO "cdp_rates" VALUES('both-charges','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('cancelled-twice','switched-ds1','termination','2005-02-01','2005-09-30','140');
INSERT INTO "cdp_rates" VALUES('disputed-credit','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('early-bill','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('gained-overage','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('healthy','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('lost','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('moved','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('named-payment','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('overlapping','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('partly-upheld','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('past-deadline','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('raised-after-settled','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('raised-after-upheld','switched-ds1','termination','2005-02-01',NULL,'140');
INSERT INTO "cdp_rates" VALUES('voided-true-up','switched-ds1','termination','2005-02-01',NULL,'140');
CREATE TABLE cdp_terms (
	"plan" TEXT NOT NULL, 
	service TEXT, 
	pool TEXT, 
	first_day DATE, 
	last_day DATE, 
	years BIGINT, 
	credit_months BIGINT, 
	cause TEXT
);
INSERT INTO "cdp_terms" VALUES('both-charges','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('both-charges','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('cancelled-twice','switched-ds1','ds1','2005-02-01','2005-09-30',5,0,'first');
INSERT INTO "cdp_terms" VALUES('disputed-credit','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('disputed-credit','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('early-bill','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('early-bill','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('gained-overage','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('gained-overage','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('healthy','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('healthy','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('lost','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('lost','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('moved','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('moved','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('named-payment','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('named-payment','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('overlapping','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('overlapping','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('partly-upheld','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('partly-upheld','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('past-deadline','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('past-deadline','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('raised-after-settled','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('raised-after-settled','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('raised-after-upheld','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('raised-after-upheld','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
INSERT INTO "cdp_terms" VALUES('voided-true-up','switched-ds1','ds1','2005-02-01','2010-01-31',5,0,'first');
INSERT INTO "cdp_terms" VALUES('voided-true-up','switched-ds1','ds1','2010-04-01','2015-03-31',5,0,'silence');
CREATE TABLE cdp_usage (
	"plan" TEXT NOT NULL, 
	pool TEXT, 
	month TEXT, 
	period TEXT, 
	ds0s BIGINT, 
	billed TEXT, 
	minimum TEXT, 
	maximum TEXT
);
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-02','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-03','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-04','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-05','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-06','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('both-charges','ds1','2005-07','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-02','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-03','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-04','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-05','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-06','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-07','2005-02/2005-07',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-08','2005-08/2006-01',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('cancelled-twice','ds1','2005-09','2005-08/2006-01',1000,'5000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('disputed-credit','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('early-bill','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-02','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-03','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-04','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-05','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-06','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('gained-overage','ds1','2005-07','2005-02/2005-07',800,'4000','500','650');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('healthy','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('lost','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('moved','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-08','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-09','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-10','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-11','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2005-12','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('named-payment','ds1','2006-01','2005-08/2006-01',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('overlapping','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('partly-upheld','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('past-deadline','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-02','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-03','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-04','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-05','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-06','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-settled','ds1','2005-07','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-02','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-03','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-04','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-05','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-06','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('raised-after-upheld','ds1','2005-07','2005-02/2005-07',1400,'9800','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-02','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-03','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-04','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-05','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-06','2005-02/2005-07',800,'4000','900','1170');
INSERT INTO "cdp_usage" VALUES('voided-true-up','ds1','2005-07','2005-02/2005-07',800,'4000','900','1170');
CREATE INDEX ix_cdp_charges_plan ON cdp_charges ("plan");
CREATE INDEX ix_cdp_levels_plan ON cdp_levels ("plan");
CREATE INDEX ix_cdp_open_disputes_plan ON cdp_open_disputes ("plan");
CREATE INDEX ix_cdp_plans_plan ON cdp_plans ("plan");
CREATE INDEX ix_cdp_rates_plan ON cdp_rates ("plan");
CREATE INDEX ix_cdp_terms_plan ON cdp_terms ("plan");
CREATE INDEX ix_cdp_usage_plan ON cdp_usage ("plan");
COMMIT;
